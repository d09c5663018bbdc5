import { encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

interface Range {
  readonly start: number;
  readonly end: number;
}

/**
 * The order of edits at the same offset: the end of a `wrap`, an `insert`, a `lead`, the start of a
 * `wrap`, and last a `replace`.
 */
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
  /** Orders the edits of one rank, so that wraps nest properly. */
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

  /** Like `insert`, but the text maps to the code before it, even if that is on an earlier line. */
  lead(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text, rank: Rank.Leading, depth: 0 });
  }

  /** Adds a last line. Only the comment that names a source map stays after it. */
  append(text: string): void {
    this.lastLine = `\n${text}`;
  }

  replace({ start, end }: Range, text: string): void {
    this.edits.push({
      start,
      end,
      text: this.withIgnoreHint(start, text),
      rank: Rank.Replacing,
      depth: 0,
    });
  }

  /** Puts text around a range. Of two wraps of the same range, the later one goes outside. */
  wrap({ start, end }: Range, before: string, after: string): void {
    const size = end - start + this.edits.length / (this.edits.length + 1);
    this.edits.push(
      {
        start,
        end: start,
        text: this.withIgnoreHint(start, before),
        rank: Rank.Opening,
        depth: -size,
      },
      { start: end, end, text: after, rank: Rank.Closing, depth: size },
    );
  }

  /**
   * Repeats the user's `ignore next` hint inside our text. Vitest applies a hint to whatever comes
   * right after it, even if that is a comment of ours.
   */
  private withIgnoreHint(at: number, text: string): string {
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

  /**
   * Takes the mappings of the unedited code, and moves each to where its code is after the edits.
   */
  shift(lines: readonly SourceMapSegment[][]): string {
    const edits = this.sorted;
    const moved: SourceMapSegment[][] = [[]];
    let next = 0;
    /**
     * `offset` is the position reached in the unedited code, and `column` its column in the edited
     * code.
     */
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
          // The start of a wrap maps to the expression's first word, and its end to the last word.
          // An end that follows a line's first character is the exception: V8 coverage never looks
          // up an end in the first column, and takes the next segment.
          const takesNext = edit.rank === Rank.Closing ? column === 1 : edit.rank === Rank.Opening;
          if (edit.start === at && takesNext) emit(segment);
          if (edit.rank === Rank.Leading && previous) emit(previous);
          pass(edit.text);
          offset = edit.end;
          // If our text broke a line, the rest of that line keeps the mapping from before the
          // break, unless a segment of its own begins there.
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
