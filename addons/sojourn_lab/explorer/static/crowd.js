// Who is where in a queue. Customers are numbered as they come, and served in that order.

export class Crowd {
  /** @type {(number | null)[]} the customer at each server */
  serving = [];
  /** @type {number[]} */
  waiting = [];
  /** @type {{id: number, wasServed: boolean}[]} those who have gone since the last drawing */
  gone = [];
  served = 0;
  refused = 0;
  #servers = 1;
  #lastId = 0;
  #newId;

  /** @param {() => number} [newId] for crowds that pass customers among themselves */
  constructor(newId) {
    this.#newId = newId ?? (() => ++this.#lastId);
  }

  get size() {
    return this.waiting.length + this.serving.filter(Boolean).length;
  }

  /**
   * Begin counting afresh, with as many of the same customers as there should be.
   * @param {number} count
   * @param {number} servers
   */
  fill(count, servers) {
    const inside = [...this.serving.filter((id) => id !== null), ...this.waiting].slice(0, count);
    while (inside.length < count) inside.push(this.#newId());
    const kept = new Set(inside);
    this.serving = this.serving.slice(0, servers).map((id) => (id && kept.delete(id) ? id : null));
    this.#servers = servers;
    this.waiting = [];
    this.served = this.refused = 0;
    for (const id of kept) this.admit(id);
  }

  /** @param {number} change in the number inside, which is 0 for an arrival who finds no room */
  follow(change) {
    if (change > 0) this.admit(this.#newId());
    else if (change < 0) {
      const id = this.finish();
      if (id) this.gone.push({ id, wasServed: true });
    } else {
      this.refused += 1;
      this.gone.push({ id: this.#newId(), wasServed: false });
    }
  }

  /** @param {number} id */
  admit(id) {
    const free = this.serving.indexOf(null);
    if (free >= 0) this.serving[free] = id;
    else if (this.serving.length < this.#servers) this.serving.push(id);
    else this.waiting.push(id);
  }

  /** Service is memoryless, so each busy server is as likely as any other to finish first. */
  finish() {
    const busy = this.serving.flatMap((id, server) => (id === null ? [] : [{ id, server }]));
    const done = busy.at(Math.floor(Math.random() * busy.length));
    if (!done) return null;
    this.served += 1;
    this.serving[done.server] = this.waiting.shift() ?? null;
    return done.id;
  }
}
