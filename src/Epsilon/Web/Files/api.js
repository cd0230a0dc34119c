const PATIENCE = 8000;

/** In octets. The difference between two versions of a large zone could fill the browser's memory. */
const LARGEST = 16 << 20;

export class ApiError extends Error {
  /** The status is 0 if no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** A name as a part of a path, in which a lone dot would mean the folder. */
export const segmentOf = name => (name === '.' ? '@' : encodeURIComponent(name));

export const pathOf = origin => `zones/${segmentOf(origin)}`;

/** Reads the API under one token, until it is closed. It never writes. */
export class Api {
  #token;
  #onRefused;
  #end = new AbortController();

  /** Aborted when it is closed. Listeners and polls end with it. */
  signal;

  constructor(token, onRefused, outer) {
    this.#token = token;
    this.#onRefused = onRefused;
    this.signal = outer ? AbortSignal.any([outer, this.#end.signal]) : this.#end.signal;
  }

  get isClosed() {
    return this.signal.aborted;
  }

  close() {
    this.#end.abort();
  }

  /** Another that can be closed alone, and that closes with this one. */
  branch() {
    return new Api(this.#token, this.#onRefused, this.signal);
  }

  /** What was typed goes into a URL, so a token that was pasted into the wrong field must be kept back. */
  isToken(text) {
    return text.trim() === this.#token;
  }

  async get(path, patience = PATIENCE) {
    let response, body;
    let size = 0;
    const limit = new TransformStream({
      transform: (chunk, out) => ((size += chunk.length) > LARGEST ? out.terminate() : out.enqueue(chunk)),
    });
    try {
      response = await fetch(`v1/${path}`, {
        headers: { Authorization: `Bearer ${this.#token}` },
        cache: 'no-store',
        redirect: 'error',
        signal: AbortSignal.any([this.signal, AbortSignal.timeout(patience)]),
      });
      body = await new Response(response.body.pipeThrough(limit)).json();
    } catch {
      if (size > LARGEST) throw new ApiError(413, 'The answer is too large for this page. Use the command line.');
      if (!response || response.ok) throw new ApiError(0, 'The node does not answer.');
    }
    if (response.status === 401 && !this.isClosed) this.#onRefused();
    if (!response.ok) throw new ApiError(response.status, body?.detail ?? `The node answered ${response.status}.`);
    return body;
  }

  /** For a part of the page that can fail alone: the document, or else {fault, status}. */
  attempt(path, patience) {
    return this.get(path, patience).catch(error => ({ fault: error.message, status: error.status }));
  }
}
