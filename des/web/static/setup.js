// The set-up forms work without this script, by their buttons. With it, choosing a method shows its
// options at once: the server draws the form again, and only the changed part is replaced.
const setupForm = document.querySelector("form.setup");
const REDRAW_BUTTONS = "button[name=_redraw]";
const hideRedrawButtons = () => setupForm.querySelectorAll(REDRAW_BUTTONS).forEach((b) => (b.hidden = true));
let redrawing = Promise.resolve();

async function redraw(partId, name, value, change) {
  const body = new URLSearchParams(new FormData(setupForm));
  body.set(name, value);
  const reply = await fetch(setupForm.getAttribute("action"), { method: "POST", body });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  change(document.getElementById(partId), page.getElementById(partId), page);
  hideRedrawButtons();
}

// One at a time, so that a slow reply cannot undo a later choice. If it fails, the buttons return.
function queue(...details) {
  const showButtons = () => setupForm.querySelectorAll(REDRAW_BUTTONS).forEach((b) => (b.hidden = false));
  redrawing = redrawing.then(() => redraw(...details)).catch(showButtons);
}

const focusIn = (part) => part.querySelector("input:not([type=hidden]), select, textarea")?.focus();

setupForm.addEventListener("change", ({ target }) => {
  if (target.dataset.options) {
    queue(target.dataset.options, "_redraw", "", (old, drawn) => old.replaceWith(drawn));
  }
});

setupForm.addEventListener("click", (event) => {
  const { name, value, dataset } = event.target;
  if (name !== "_add" && !dataset.picker) return;
  event.preventDefault();
  if (name === "_add") {
    queue(`rows:${value}`, name, value, (old, drawn) => {
      old.firstElementChild.replaceWith(drawn.firstElementChild); // the number of rows
      focusIn(old.appendChild(drawn.lastElementChild));
    });
    return;
  }
  const picker = document.getElementById(dataset.picker);
  const picked = picker.selectedOptions[0];
  if (!picked.value) return picker.focus();
  queue(`items:${picker.id}`, "_redraw", "", (old, _, page) => {
    if (!picked.isConnected) return;
    focusIn(old.appendChild(page.getElementById(`item:${picked.value}`)));
    picked.remove();
  });
});

hideRedrawButtons();
document.querySelector("[role=alert][tabindex]")?.focus();
