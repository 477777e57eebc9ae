// Every page works without this. It adds refreshing in place and small comforts.
"use strict";

const REFRESH_MS = 15000;
const SOON_MS = 2000;

// Changes only what differs, so that focus, selection and scrolling stay where they are.
function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeName !== fresh.nodeName || shown.id !== fresh.id) return shown.replaceWith(fresh);
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const { name } of [...shown.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const old = [...shown.childNodes];
  const next = [...fresh.childNodes];
  next.forEach((node, place) => (old[place] ? patch(old[place], node) : shown.append(node)));
  old.slice(next.length).forEach((node) => node.remove());
}

async function refresh() {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), 4 * REFRESH_MS);
  let isCurrent = false;
  try {
    const answer = await fetch(location.href, { signal: patience.signal });
    if (answer.redirected) return location.reload(); // signed out meanwhile
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const fresh = page.getElementById("live");
    if (fresh) patch(document.getElementById("live"), fresh);
    isCurrent = Boolean(fresh);
  } catch {
    // The banner below says so.
  }
  clearTimeout(timer);
  document.getElementById("no-link").hidden = isCurrent;
}

function keepRefreshing() {
  const isWaiting = document.querySelector("[data-waiting]");
  setTimeout(async () => {
    if (!document.hidden) await refresh();
    keepRefreshing();
  }, isWaiting ? SOON_MS : REFRESH_MS);
}

// Without a new page, which would lose what is typed in a form.
function switchTheme(event) {
  const button = event.currentTarget;
  const isNight = button.value === "night";
  event.preventDefault();
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `wakeledger-theme=${button.value}; path=/; max-age=31536000; samesite=lax${secure}`;
  document.documentElement.dataset.theme = button.value;
  button.value = isNight ? "day" : "night";
  button.textContent = isNight ? "Day" : "Night";
}

if (document.getElementById("live")) {
  keepRefreshing();
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
const first = document.querySelector("input[autofocus]");
if (first && first.value === first.defaultValue) first.select();
document.getElementById("theme").addEventListener("click", switchTheme);
