// Brings a report's figures up to date as its time and amounts are typed. The form works without this.
"use strict";

function keepFiguresCurrent(form) {
  let newest = 0;
  form.addEventListener("change", async ({ target }) => {
    if (!/^(time|utc_offset|start|distance|fuel:.*|rob:.*)$/s.test(target.name)) return;
    const number = ++newest;
    const body = new URLSearchParams(new FormData(form));
    body.set("action", "refresh");
    const text = await fetch(location.href, { method: "POST", body }).then((answer) => answer.text()).catch(() => "");
    const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("figures");
    if (fresh && number === newest) show(form, fresh);
  });
}

// What was typed stays, also if that was while the answer was on its way.
function show(form, fresh) {
  const fields = () => [...form.querySelectorAll("#figures input")].filter((each) => form.elements[`shown:${each.name}`]);
  const shown = (input) => form.elements[`shown:${input.name}`];
  const before = new Map(fields().map((each) => [each.name, { value: each.value, shown: shown(each).value }]));
  const focused = document.activeElement.id;
  patch(document.getElementById("figures"), fresh);
  for (const input of fields()) {
    const old = before.get(input.name);
    const isTyped = old && old.value !== old.shown;
    const value = isTyped ? old.value : shown(input).value;
    if (isTyped) shown(input).value = old.shown;
    if (input.value !== value) input.value = value;
    if (input.id === focused) {
      input.focus();
      if (old && old.value !== value) input.select();
    }
  }
}

keepFiguresCurrent(document.getElementById("figures").closest("form"));
