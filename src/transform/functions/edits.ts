import { decode, encode } from '@jridgewell/sourcemap-codec';
import { firstWhere } from '../../language/collections';
import { markAdded } from '../../language/source/marks';

interface Edit {
  readonly from: number;
  readonly to: number;
  readonly text: string;
}

/** Changes to compiled code. None adds a line, and most move no column, so most maps stay right. */
export class Edits {
  private readonly edits: Edit[] = [];

  constructor(private readonly code: string) {}

  insert(at: number, text: string): void {
    this.replace(at, at, text);
  }

  /** Ahead of whatever else goes to that place. */
  prepend(at: number, text: string): void {
    this.edits.unshift({ from: at, to: at, text });
  }

  replace(from: number, to: number, text: string): void {
    this.edits.push({ from, to, text });
  }

  /** Inside a function, marked so that `toString` can leave it out. */
  insertMarked(at: number, text: string): void {
    this.insert(at, markAdded(text));
  }

  /** In order, and those at one place as they were made. */
  get sorted(): readonly Edit[] {
    return this.edits.sort((a, b) => a.from - b.from || a.to - b.to);
  }

  get movesColumns(): boolean {
    return this.edits.some(
      ({ from, to, text }) =>
        text.length !== to - from && !/^(\r?\n|$)/.test(this.code.slice(to, to + 2)),
    );
  }

  toString(): string {
    let end = 0;
    const parts = this.sorted.map(({ from, to, text }) => {
      const kept = this.code.slice(end, from);
      end = to;
      return kept + text;
    });
    return parts.join('') + this.code.slice(end);
  }

  /** The mappings of the code as it was, moved to where that code is now. */
  shift(mappings: string): string {
    const lines = decode(mappings);
    const lineStarts = [0, ...[...this.code.matchAll(/\n/g)].map(({ index }) => index + 1)];
    for (const { from, to, text } of this.sorted.toReversed()) {
      const line = firstWhere(lineStarts, (start) => start > from) - 1;
      for (const segment of lines[line] ?? [])
        if (segment[0] >= to - lineStarts[line]!) segment[0] += text.length - (to - from);
    }
    return encode(lines);
  }
}
