// The WebSocket to the gateway, which is opened again whenever it is lost.

/** @import {GatewayMessage, Hello, PageMessage} from "./messages.js" */

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
/** The gateway pings every 10 seconds, so a connection that is silent for this long is dead. */
const SILENCE_MS = 25_000;

/**
 * @typedef {object} Listener
 * @property {() => Hello} hello
 * @property {(message: GatewayMessage) => void} message
 * @property {(data: ArrayBuffer) => void} piece Of a picture.
 * @property {(tries: number) => void} lost
 */

export class Connection {
  #listener;
  /** @type {WebSocket | null} */
  #socket = null;
  #isWanted = false;
  #isWelcome = false;
  #tries = 0;
  /** For the next try, or while there is a socket, for giving up on it. */
  #timer = 0;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    const retryNow = () => {
      if (this.#isWanted && !this.#socket && !document.hidden) this.open();
    };
    addEventListener("online", retryNow);
    document.addEventListener("visibilitychange", retryNow);
  }

  /** Whether the gateway has taken the token, and so takes other messages. */
  get isWelcome() {
    return this.#isWelcome;
  }

  open() {
    this.#drop();
    this.#isWanted = true;
    const address = new URL("socket", location.href);
    address.protocol = location.protocol === "https:" ? "wss:" : "ws:";
    const socket = new WebSocket(address);
    socket.binaryType = "arraybuffer";
    socket.onopen = () => socket.send(JSON.stringify(this.#listener.hello()));
    socket.onmessage = (event) => this.#receive(event.data);
    socket.onclose = () => this.#retry();
    this.#socket = socket;
    this.#expectMessage();
  }

  /**
   * What is sent without a connection is dropped: keys that arrived late would do the wrong thing.
   * @param {PageMessage} message
   */
  send(message) {
    if (this.#isWelcome) this.#socket?.send(JSON.stringify(message));
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    this.#expectMessage();
    if (typeof data !== "string") {
      this.send({ type: "received" });
      this.#listener.piece(data);
      return;
    }
    /** @type {GatewayMessage} */
    const message = JSON.parse(data);
    if (message.type === "welcome") {
      this.#isWelcome = true;
    } else if (message.type === "frame") {
      this.#tries = 0;
      this.#acknowledgeWhenPainted();
    } else if (message.type === "ping") {
      this.send({ type: "pong" });
    } else if (message.type === "end") {
      this.#isWanted = false;
      this.#drop();
    }
    this.#listener.message(message);
  }

  /** A tab that is hidden or busy paints nothing, and so is sent no more frames. */
  #acknowledgeWhenPainted() {
    const socket = this.#socket;
    requestAnimationFrame(() => {
      if (this.#socket === socket) this.send({ type: "painted" });
    });
  }

  #expectMessage() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#retry(), SILENCE_MS);
  }

  #retry() {
    this.#drop();
    const delay = Math.min(FIRST_RETRY_MS * 2 ** this.#tries, LONGEST_RETRY_MS);
    this.#tries += 1;
    this.#timer = setTimeout(() => this.open(), delay);
    this.#listener.lost(this.#tries);
  }

  #drop() {
    clearTimeout(this.#timer);
    this.#isWelcome = false;
    if (this.#socket) {
      this.#socket.onmessage = null;
      this.#socket.onclose = null;
      this.#socket.close();
      this.#socket = null;
    }
  }
}
