import { encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

interface Range {
  readonly start: number;
  readonly end: number;
}

/** At one place: what closes comes first, then what stands alone, what leads, what opens, and what replaces. */
enum Rank {
  Closing,
  Alone,
  Leading,
  Opening,
  Replacing,
}

interface Edit extends Range {
  readonly text: string;
  readonly rank: Rank;
  /** Orders those of one rank, so that they nest. */
  readonly depth: number;
}

const IGNORE_HINT = /(?:istanbul|[cv]8|node:coverage)\s+ignore\s+next\b(?:.*?\*\/|.*)\s*/g;
export const NO_COVERAGE = '/* istanbul ignore next */';

/** Changes to compiled code. A line that they add maps to nothing, so that coverage leaves it out. */
export class Edits {
  private readonly edits: Edit[] = [];
  private lastLine = '';
  /** The offsets of what the user has told coverage to ignore. */
  private readonly ignored: ReadonlySet<number>;

  constructor(readonly code: string) {
    this.ignored = new Set(
      Array.from(code.matchAll(IGNORE_HINT), (hint) => hint.index + hint[0].length),
    );
  }

  insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text, rank: Rank.Alone, depth: 0 });
  }

  /** The same for a text that maps to what comes before it, even on the line before. */
  lead(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text, rank: Rank.Leading, depth: 0 });
  }

  /** On a line of its own, after all but a source map's comment. */
  append(text: string): void {
    this.lastLine = `\n${text}`;
  }

  replace({ start, end }: Range, text: string): void {
    this.edits.push({ start, end, text: this.hinted(start, text), rank: Rank.Replacing, depth: 0 });
  }

  /** Of two around the same range, the later is the outer. */
  wrap({ start, end }: Range, before: string, after: string): void {
    const size = end - start + this.edits.length / (this.edits.length + 1);
    this.edits.push(
      { start, end: start, text: this.hinted(start, before), rank: Rank.Opening, depth: -size },
      { start: end, end, text: after, rank: Rank.Closing, depth: size },
    );
  }

  /** Vitest gives a hint to what comes right after it, even to a comment of ours. So it is said again. */
  private hinted(at: number, text: string): string {
    return this.ignored.has(at)
      ? text.replace(/^(\/\*.*?\*\/|\((?=\/\*))+/, `$&${NO_COVERAGE}`)
      : text;
  }

  private get sorted(): readonly Edit[] {
    const { code } = this;
    const comment = code.lastIndexOf('//# sourceMappingURL=');
    const at = comment >= 0 && /^\S+ \S*\s*$/.test(code.slice(comment)) ? comment : code.length;
    const ending = { start: at, end: at, text: `${this.lastLine}\n`, rank: Rank.Alone, depth: 1 };
    return [...this.edits, ending].sort(
      (a, b) => a.start - b.start || a.rank - b.rank || a.depth - b.depth,
    );
  }

  toString(): string {
    let end = 0;
    const parts = this.sorted.map((edit) => {
      const kept = this.code.slice(end, edit.start);
      end = edit.end;
      return kept + edit.text;
    });
    return parts.join('') + this.code.slice(end);
  }

  /** Mappings of the code as it was, moved to where that code is now. */
  shift(lines: readonly SourceMapSegment[][]): string {
    const edits = this.sorted;
    const moved: SourceMapSegment[][] = [[]];
    let next = 0;
    /** How far the old code has been gone through, and the column that this is at now. */
    let offset = 0;
    let column = 0;
    const pass = (text: string): void => {
      let lineStart = 0;
      for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', lineStart)) {
        moved.push([]);
        [lineStart, column] = [at + 1, 0];
      }
      column += text.length - lineStart;
    };
    const advanceTo = (to: number): void => {
      if (to > offset) pass(this.code.slice(offset, to));
      offset = Math.max(offset, to);
    };
    const emit = (segment: SourceMapSegment): void =>
      void moved.at(-1)!.push(segment.with(0, column) as SourceMapSegment);
    let lineStart = 0;
    let previous: SourceMapSegment | undefined;
    for (const segments of lines) {
      const lineEnd = (this.code.indexOf('\n', lineStart) + 1 || this.code.length + 1) - 1;
      for (const segment of segments) {
        const at = Math.min(lineStart + segment[0], lineEnd);
        for (let edit = edits[next]; edit && edit.start <= at; edit = edits[++next]) {
          if (edit.start === at && edit.rank === Rank.Replacing) break;
          advanceTo(edit.start);
          // What we put around an expression belongs to its first word, and to its last.
          // But V8 coverage never looks an end up in the first column, and takes what comes next.
          const takesNext = edit.rank === Rank.Closing ? column === 1 : edit.rank === Rank.Opening;
          if (edit.start === at && takesNext) emit(segment);
          if (edit.rank === Rank.Leading && previous) emit(previous);
          pass(edit.text);
          offset = edit.end;
          // The rest of a line that we broke goes on as it began, where the map says no more of it.
          const goesOn = offset < at && !/[\r\n]/.test(this.code[offset]!);
          if (goesOn && previous && edit.text.includes('\n')) emit(previous);
        }
        advanceTo(at);
        emit((previous = segment));
      }
      lineStart = lineEnd + 1;
    }
    return encode(moved);
  }
}
