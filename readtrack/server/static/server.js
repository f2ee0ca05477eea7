// Calls to the server, which does all the marking and counting.

const SILENT_MILLISECONDS = 8000; // each chunk is answered, so this long without a word means a dead connection
const RESULT_MILLISECONDS = 60000;

const token = () => document.getElementById("token")?.value.trim();
const sentence = (line) => `${line[0].toUpperCase()}${line.slice(1)}.`;

/** Post a form, and give the response. Throws an error whose message is fit to show. */
export async function post(route, fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  const headers = token() ? { Authorization: `Bearer ${token()}` } : {};
  const response = await fetch(`v1/${route}`, { method: "POST", body, headers }).catch(() => {
    throw new Error("The server cannot be reached. Check the connection and try again.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(sentence(refusal.error ?? `the server answered with status ${response.status}; try again`));
}

/** One live reading. `onLost` is called once, with the cause, if it ends with no result. */
export class Live {
  #socket = new WebSocket(new URL("v1/live", location.href).href.replace(/^http/, "ws"));
  #unsent = [];
  #watchdog;
  #result;
  #settle;

  constructor(fields, onProgress, onLost) {
    this.#result = new Promise((resolve) => {
      this.#settle = (reading, cause) => {
        this.#socket.onmessage = this.#socket.onclose = null;
        this.#socket.close();
        clearTimeout(this.#watchdog);
        if (cause) onLost(cause);
        resolve(reading);
      };
    });
    this.#socket.onopen = () => this.#unsent.splice(0).forEach((data) => this.send(data));
    this.#socket.onclose = () => this.#lose();
    this.#socket.onmessage = ({ data }) => {
      const { type, ...message } = JSON.parse(data);
      this.#expect();
      if (type === "progress") onProgress(message);
      if (type === "result") this.#settle(message);
      if (type === "error") this.#settle(null, sentence(message.error));
    };
    this.patience = SILENT_MILLISECONDS;
    this.send(JSON.stringify({ ...fields, token: token() }));
    this.#expect();
  }

  send(data) {
    if (this.#socket.readyState === WebSocket.CONNECTING) this.#unsent.push(data);
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(data);
  }

  /** The result, or null if the connection was lost. */
  end() {
    this.patience = RESULT_MILLISECONDS;
    if (this.#socket.onmessage) this.#expect();
    this.send(JSON.stringify({ end: true }));
    return this.#result;
  }

  #expect() {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#lose(), this.patience);
  }

  #lose() {
    this.#settle(null, "The connection to the server was lost.");
  }
}
