const byId = (id) => document.getElementById(id);

function addLine(list, text) {
  byId(list).append(Object.assign(document.createElement("li"), { textContent: text }));
}

function onSubmit(form, send) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    send(event.target.elements.text.value);
    event.target.reset();
  });
}

const feed = new EventSource(`/feed?lastEventId=${byId("messages").dataset.after}`);
feed.addEventListener("message", ({ lastEventId, data }) => {
  const [path] = lastEventId.split(" ");
  addLine(path === "/rooms/lobby" ? "messages" : "notifications", data);
});
feed.addEventListener("gap", () => location.reload());
for (const type of ["open", "error"]) {
  feed.addEventListener(type, () => {
    byId("status").value = ["Connecting", "Live", "Signed out"][feed.readyState];
  });
}

let answer;

/** The answer's path is kept in the URL, so a reload or another tab shows the same one. */
function showAnswer() {
  const path = location.hash.slice(1);
  if (!path.startsWith("/answers/")) return;
  answer?.close();
  answer = new EventSource(path);
  const output = byId("answer");
  output.textContent = "";
  output.ariaBusy = "true";
  answer.addEventListener("message", ({ data }) => output.append(data));
  answer.addEventListener("error", ({ data, target }) => {
    if (data) output.append(" (The answer broke off.)");
    output.ariaBusy = String(target.readyState !== EventSource.CLOSED);
  });
}

addEventListener("hashchange", showAnswer);
showAnswer();

onSubmit("say", (body) => fetch("/messages", { method: "POST", body }));
onSubmit("ask", async (body) => {
  const response = await fetch("/answers", { method: "POST", body });
  if (response.ok) location.hash = await response.text();
});
