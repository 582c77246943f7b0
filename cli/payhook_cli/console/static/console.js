// What needs a script: "/" goes to the search box, calendars open, and the event list stays fresh.
"use strict";

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey) return;
  if (event.target.matches("input, select")) return;
  event.preventDefault();
  document.querySelector("[name=q]").select();
  document.querySelector("[name=q]").focus();
});

for (const dated of document.querySelectorAll(".dated")) {
  const [field, calendar, button] = dated.querySelectorAll("input, button");
  button.hidden = !calendar.showPicker;
  button.addEventListener("click", () => {
    calendar.value = /^\d{4}-\d\d-\d\d$/.test(field.value) ? field.value : "";
    calendar.showPicker();
  });
  calendar.addEventListener("change", () => {
    field.value = calendar.value;
    field.focus();
  });
}

function keepFresh(button, state) {
  let paused = false;

  function pause(yes, why) {
    paused = yes;
    button.textContent = yes ? "Resume" : "Pause";
    state.textContent = why || (yes ? "Paused" : "Live");
    state.classList.toggle("on", !yes);
  }

  async function refresh() {
    const answer = await fetch(location.href);
    if (!answer.ok) throw new Error(answer.statusText);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const [rows, fresh] = [document, page].map((each) => each.getElementById("rows"));
    // Not while the keyboard is in the list, which would lose its place.
    if (!paused && !rows.contains(document.activeElement) && !rows.isEqualNode(fresh)) {
      rows.replaceWith(fresh);
    }
  }

  async function tick() {
    if (!paused && !document.hidden) {
      await refresh().catch(() => pause(true, "Not updating. Reload to see why."));
    }
    setTimeout(tick, 5000);
  }

  button.hidden = false;
  button.addEventListener("click", () => pause(!paused));
  pause(false);
  setTimeout(tick, 5000);
}

const live = document.getElementById("live");
if (live) keepFresh(live, document.getElementById("live-state"));
