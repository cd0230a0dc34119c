const PATIENCE = 15_000;

export class ApiError extends Error {
  /** The status is 0 if no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const pathOf = origin => `zones/${origin === '.' ? '@' : encodeURIComponent(origin)}`;

/** Reads the API under one token, until it is closed. It never writes. */
export class Api {
  #token;
  #end = new AbortController();

  constructor(token) {
    this.#token = token;
  }

  get isClosed() {
    return this.#end.signal.aborted;
  }

  close() {
    this.#end.abort();
  }

  async get(path, patience = PATIENCE) {
    let response, body;
    try {
      response = await fetch(`v1/${path}`, {
        headers: { Authorization: `Bearer ${this.#token}` },
        cache: 'no-store',
        redirect: 'error',
        signal: AbortSignal.any([this.#end.signal, AbortSignal.timeout(patience)]),
      });
      body = await response.json();
    } catch {
      if (!response || response.ok) throw new ApiError(0, 'The node does not answer.');
    }
    if (!response.ok) throw new ApiError(response.status, body?.detail ?? `The node answered ${response.status}.`);
    return body;
  }

  /** For a part of the page that can fail alone: the document, or else {fault}. */
  attempt(path, patience) {
    return this.get(path, patience).catch(error => ({ fault: error.message }));
  }
}
