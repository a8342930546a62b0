import { binary, createApp, get, post, sse, t } from "soklet-ts";

const HOME = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Messages</title>
<h1>Messages</h1>
<p>Open this page in two tabs, and send a message.</p>
<form><input name="text" aria-label="Message" required> <button>Send</button></form>
<ul></ul>
<script type="module">
  const form = document.querySelector("form");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const response = await fetch("/messages", { method: "POST", body: new FormData(form) });
    if (response.ok) form.reset();
  };
  new EventSource("/messages").onmessage = ({ data }) => {
    document.querySelector("ul").appendChild(document.createElement("li")).textContent = data;
  };
</script>`;

const home = get("/", () => binary("text/html; charset=utf-8", HOME));

// The handler gets its inputs converted and typed. A wrong one is a 400 that names it.
const hello = get(
  "/hello/{name}",
  { query: { loud: t.boolean.default(false) } },
  ({ params, query }) => ({ greeting: `Hello, ${params.name}${query.loud ? "!" : "."}` }),
);

// An event stream. A client that reconnects gets the events that it missed.
const messages = sse("/messages", { start: "beginning" });

const send = post("/messages", { form: { text: t.string } }, async ({ form, broadcaster }) => {
  await broadcaster("/messages").broadcast({ data: form.text });
});

export const app = createApp({ routes: [home, hello, messages, send] });
