// Puts the parts that the sandbox draws in their places, and sends what the buttons ask for.
"use strict";
const byId = (id) => document.getElementById(id);
const token = new URLSearchParams(location.search).get("token");
// Behind a proxy the page may stand under a prefix, with or without a slash at its end.
const base = location.origin + location.pathname.replace(/\/$/, "");
const shown = {};
const noMessage = byId("message").innerHTML;
let chosen = null;

async function call(path, body) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  const response = await fetch(`${base}/sandbox/${path}`, options);
  const value = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Error(value.reason);
  return value;
}

async function attempt(work) {
  try {
    await work();
    byId("problem").hidden = true;
  } catch (error) {
    Object.assign(byId("problem"), { hidden: false, textContent: `That did not work: ${error.message}` });
  }
}

function markChosen() {
  for (const arrow of document.querySelectorAll("[data-message]")) {
    arrow.ariaCurrent = arrow.dataset.message === chosen ? "true" : null;
  }
}

// The server has escaped everything that came from a message.
function show({ parts, answer, delay }) {
  const focused = document.activeElement.dataset.message;
  for (const [id, html] of Object.entries(parts)) {
    if (shown[id] !== html) byId(id).innerHTML = shown[id] = html;
  }
  if (focused && !document.activeElement.dataset.message) {
    document.querySelector(`[data-message="${focused}"]`)?.focus({ preventScroll: true });
  }
  if (chosen !== null && !document.querySelector("[data-message]")) {
    chosen = null;
    byId("message").innerHTML = noMessage;
  }
  markChosen();
  byId("partner").disabled = answer === null;
  for (const button of document.querySelectorAll("[data-answer]")) {
    button.ariaPressed = String(button.dataset.answer === answer);
  }
  if (document.activeElement !== byId("delay")) byId("delay").value = delay ?? "";
}

function showConnection(isLive) {
  const tone = isLive ? "good" : "bad";
  const textContent = isLive ? "live" : "The sandbox does not answer";
  if (byId("connection").textContent !== textContent) {
    Object.assign(byId("connection"), { className: `badge ${tone}`, textContent });
  }
}

async function follow() {
  for (let position = "start"; ; ) {
    const view = await call(`view/${position}`).catch(() => null);
    showConnection(view !== null);
    if (view) show(view);
    position = view?.position ?? "start";
    await new Promise((resume) => setTimeout(resume, view ? 100 : 1000));
  }
}

async function choose(message) {
  chosen = message;
  markChosen();
  const html = await call(`messages/${message}`);
  if (chosen !== message) return;
  byId("message").innerHTML = html;
  byId("message").querySelector("h3").scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const { fault, answer, message } = button?.dataset ?? {};
  if (fault) attempt(() => call("faults", { fault }));
  if (answer) attempt(() => call("partner", { answer }));
  if (message) attempt(() => choose(message));
  if (button?.id === "reset") attempt(() => call("reset", {}));
  if (button?.id === "start") {
    const [option] = byId("flow").selectedOptions;
    attempt(() => call("flows", { app: option.value, to: option.dataset.to }));
  }
});
byId("delay").addEventListener("change", ({ target }) => {
  attempt(() => call("partner", { delay: Number(target.value) }));
});
follow();
