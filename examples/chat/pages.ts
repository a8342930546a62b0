const escapeHtml = (text: string): string =>
  text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function layout(body: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Chat</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/static/chat.css">
${body}
</html>`;
}

export function signInPage(): string {
  return layout(`<form method="post" action="/sign-in">
  <label>Name <input name="name" required pattern="\\w{1,20}"></label><button>Sign in</button>
</form>`);
}

export function chatPage(name: string, messages: readonly string[], after: string): string {
  return layout(`<header>
  <h1>Hello, ${escapeHtml(name)}</h1><output id="status">Connecting</output>
  <form method="post" action="/sign-out"><button>Sign out</button></form>
</header>
<section>
  <h2>Lobby</h2>
  <ul id="messages" data-after="${escapeHtml(after)}">${messages.map((text) => `<li>${escapeHtml(text)}</li>`).join("")}</ul>
  <form id="say"><label>Message <input name="text" required placeholder="Mention somebody as @name"></label><button>Send</button></form>
</section>
<section><h2>Notifications</h2><ul id="notifications"></ul></section>
<section>
  <h2>Assistant</h2>
  <form id="ask"><label>Question <input name="text" required></label><button>Ask</button></form>
  <p id="answer"></p>
</section>
<script type="module" src="/static/chat.js"></script>`);
}
