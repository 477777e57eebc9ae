// Offers ports while one is typed. The forms work without this.
"use strict";

function searchPorts(input) {
  input.addEventListener("input", async () => {
    const typed = input.value;
    const answer = await fetch(`/ports?q=${encodeURIComponent(typed)}`).catch(() => null);
    const ports = answer && answer.ok && !answer.redirected ? await answer.json() : [];
    if (input.value === typed) input.list.replaceChildren(...ports.map((port) => new Option("", port)));
  });
}

document.querySelectorAll("input[list=ports]").forEach(searchPorts);

// Shows UTC beside each time. When ship's time is changed, a time that nobody typed keeps its instant.
function followShipTime(select) {
  const aheadMs = () => -Date.parse(`1970-01-01T00:00${select.value}`);
  const times = () => select.form.querySelectorAll("input[type=datetime-local]");
  const typed = new Set();
  let beforeMs = aheadMs();
  const showUtc = (input) => {
    const hint = document.getElementById(`${input.id}-hint`);
    const utc = new Date(Date.parse(`${input.value}Z`) - aheadMs());
    if (hint.className === "remark") hint.textContent = isNaN(utc) ? "" : `${utc.toISOString().slice(0, 16).replace("T", " ")} UTC`;
  };
  select.form.addEventListener("input", ({ target }) => {
    if (target.type !== "datetime-local") return;
    typed.add(target.name);
    showUtc(target);
  });
  select.addEventListener("change", () => {
    for (const input of times()) {
      const stays = typed.has(input.name) || "keepsClock" in select.form.dataset || input.closest("#figures");
      const moved = new Date(Date.parse(`${input.value}Z`) - beforeMs + aheadMs());
      if (!stays && !isNaN(moved)) input.value = moved.toISOString().slice(0, input.value.length);
      showUtc(input);
    }
    beforeMs = aheadMs();
  });
}

document.querySelectorAll("select[name=utc_offset]").forEach(followShipTime);

// Says at once that a file is too large, rather than after it has crossed the ship's network.
document.querySelectorAll("input[data-largest]").forEach((input) =>
  input.addEventListener("change", () => {
    const sizes = [...input.files].map((file) => file.size);
    const size = "inAll" in input.dataset ? sizes.reduce((a, b) => a + b, 0) : Math.max(0, ...sizes);
    const limit = Number(input.dataset.largest);
    input.setCustomValidity(size > limit ? `That is over the limit of ${limit / 1e6} MB.` : "");
    input.reportValidity();
  }),
);
