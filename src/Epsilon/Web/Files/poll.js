/**
 * Asks again and again until the API is closed. Each round begins after the last has ended, so a slow node is asked
 * less. A hidden tab asks nothing, and asks at once when it is shown again.
 */
export class Poll {
  #api;
  #pause;
  #ask;
  #show;
  #timer;
  #round = 0;

  constructor(api, pause, ask, show) {
    this.#api = api;
    this.#pause = pause;
    this.#ask = ask;
    this.#show = show;
    document.addEventListener('visibilitychange', () => this.now(), { signal: api.signal });
    this.now();
  }

  /** Begins a round, and drops the answer of one that is under way. It is true if its own answer was shown. */
  async now() {
    clearTimeout(this.#timer);
    const round = ++this.#round;
    if (this.#api.isClosed || document.hidden) return false;
    const answer = await this.#ask();
    if (this.#api.isClosed || round !== this.#round) return false;
    this.#timer = setTimeout(() => this.now(), this.#pause);
    this.#show(answer);
    return true;
  }
}
