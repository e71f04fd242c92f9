// Every page works without this script. It adds drag and drop, "select all" and live progress.
for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input[type=file]");
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (!event.dataTransfer.files.length) return;
    input.files = event.dataTransfer.files;
    if ("submits" in zone.dataset) input.form.requestSubmit();
  });
}

for (const form of document.querySelectorAll("form[data-working]")) {
  const notice = form.appendChild(document.createElement("p"));
  notice.setAttribute("role", "status");
  form.addEventListener("submit", () => (notice.textContent = form.dataset.working));
  window.addEventListener("pageshow", () => (notice.textContent = ""));
}

for (const all of document.querySelectorAll("[data-select-all]")) {
  all.closest("label").hidden = false;
  all.addEventListener("change", () => {
    for (const box of document.getElementsByName(all.dataset.selectAll)) box.checked = all.checked;
  });
}

document.querySelector("textarea[name=query]")?.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.target.form.requestSubmit();
});

// Choosing another table or sheet draws the map page again.
for (const choice of document.querySelectorAll("select[data-redraws]")) {
  choice.addEventListener("change", () => choice.form.requestSubmit());
}

const progress = document.querySelector("[data-progress]");
async function follow() {
  try {
    const job = await (await fetch(progress.dataset.progress)).json();
    if (job.done !== false) return location.reload();
    progress.textContent = job.progress;
  } catch {
    progress.textContent = "The service is not responding. Is des still running?";
  }
  setTimeout(follow, 400);
}
if (progress) follow();
