// Keeps the tags' values fresh, and shows at once what a pick makes. The form works without this.
"use strict";

function followTags(form) {
  const EVERY_MS = 3000;
  const units = JSON.parse(form.dataset.units);
  let asked = 0;

  function fitToQuantity(row) {
    const pick = (key) => row.querySelector(`[data-key=${key}]`);
    const quantity = pick("quantity").value;
    const [unit, own] = [pick("unit"), units[quantity] || []];
    const chosen = own.includes(unit.value) ? unit.value : "";
    unit.replaceChildren(unit.options[0], ...own.map((name) => new Option(name, name)));
    unit.value = chosen;
    pick("consumer").disabled = ["speed_over_ground", "latitude", "longitude"].includes(quantity);
  }

  async function check() {
    const turn = ++asked;
    const body = new URLSearchParams(new FormData(form));
    const rows = await fetch(form.dataset.check, { method: "POST", body })
      .then((answer) => (answer.ok ? answer.json() : null))
      .catch(() => null);
    if (turn !== asked) return;
    document.getElementById("no-link").hidden = Boolean(rows);
    for (const [key, fresh] of Object.entries(rows || {})) {
      const row = document.getElementById(key);
      row.querySelectorAll("[data-shows]").forEach((each) => (each.textContent = fresh[each.dataset.shows]));
      row.querySelector("output").className = `makes ${fresh.tone}`;
    }
  }

  function keepChecking() {
    setTimeout(async () => {
      if (!document.hidden) await check();
      keepChecking();
    }, EVERY_MS);
  }

  form.addEventListener("change", ({ target }) => {
    const row = target.closest(".tag-row");
    if (!row) return;
    if (target.dataset.key === "quantity") fitToQuantity(row);
    if (target.dataset.key) {
      row.querySelector("[type=checkbox]").checked = Boolean(row.querySelector("[data-key=quantity]").value);
    }
    check();
  });
  form.querySelectorAll(".tag-row").forEach(fitToQuantity);
  document.getElementById("check").hidden = true;
  keepChecking();
}

document.querySelectorAll("form#tags").forEach(followTags);
