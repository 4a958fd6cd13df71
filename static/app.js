// Enhancements only: every page works without this file.
"use strict";

document.documentElement.classList.add("js");

function announce(message) {
  document.getElementById("announcer").textContent = message;
}

function setLabel(button, label) {
  button.querySelector("[data-text]").textContent = label;
}

// The async clipboard exists only on HTTPS and localhost.
async function writeClipboard(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const area = Object.assign(document.createElement("textarea"), { value: text, className: "visually-hidden" });
  const focused = document.activeElement;
  document.body.append(area);
  area.select();
  const copied = document.execCommand("copy");
  area.remove();
  focused.focus();
  if (!copied) throw new Error("the browser refused to copy");
}

async function copy(button, text) {
  const outcome = await writeClipboard(text).then(() => "Copied", () => "Not copied");
  setLabel(button, outcome);
  announce(outcome);
  setTimeout(() => setLabel(button, "Copy"), 1600);
}

// A secret is not in the page, so it is fetched each time. When that fails, the plain form shows why.
async function fetchSecret(form) {
  const response = await fetch(form.action, {
    method: "POST",
    headers: { Accept: "text/plain" },
    body: new URLSearchParams(new FormData(form)),
    redirect: "manual",
  }).catch(() => null);
  if (response?.ok) return response.text();
  form.submit();
  return null;
}

function showSecret(form, secret) {
  const value = form.querySelector("[data-value]");
  const shown = secret !== null;
  value.dataset.masked ??= value.textContent;
  value.textContent = shown ? secret : value.dataset.masked;
  form.toggleAttribute("data-revealed", shown);
  setLabel(form.querySelector("[data-reveal]"), shown ? "Hide" : "Reveal");
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.matches("[data-secret]")) return;
  event.preventDefault();
  showSecret(form, form.hasAttribute("data-revealed") ? null : await fetchSecret(form));
});

document.addEventListener("click", async (event) => {
  const copier = event.target.closest("[data-copy]");
  if (copier) {
    const holder = copier.closest("[data-copyable]");
    const masked = holder.matches("[data-secret]:not([data-revealed])");
    const text = masked ? await fetchSecret(holder) : holder.querySelector("[data-value]").textContent;
    if (text !== null) await copy(copier, text);
  }
  const filler = event.target.closest("[data-fill]");
  if (filler) {
    const input = document.getElementById(filler.dataset.fill);
    input.value = filler.value;
    input.focus();
  }
});

document.addEventListener("change", ({ target: list }) => {
  if (!list.matches("[data-presets]")) return;
  for (const [name, value] of new URLSearchParams(list.value)) {
    const field = list.form.elements[name];
    if (field.type === "checkbox") field.checked = value === "true";
    else field.value = value;
  }
  document.getElementById(`${list.id}-hint`).textContent = list.selectedOptions[0].dataset.note;
});

// The back button must not bring a revealed secret back.
addEventListener("pagehide", () => {
  document.querySelectorAll("[data-revealed]").forEach((form) => showSecret(form, null));
});

// In a short window the navigation scrolls. scrollIntoView would also move where the Tab key starts.
const current = document.querySelector(".sidebar nav [aria-current]");
if (current) {
  const nav = current.closest("nav");
  nav.scrollTop = current.getBoundingClientRect().bottom - nav.getBoundingClientRect().bottom + current.offsetHeight;
}

document.querySelector("[aria-invalid=true]")?.focus();
