export class Vault {
  #items: string[] = [];

  store(item: string): number {
    this.#check(item);
    return this.#items.push(item);
  }

  #check(item: string): void {
    if (item === '') {
      throw new Error('empty');
    }
  }

  #neverCalled(): number {
    return this.#size;
  }

  get #size(): number {
    return this.#items.length;
  }

  report(): number {
    return this.#neverCalled();
  }
}
