import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

interface Range {
  readonly start: number;
  readonly end: number;
}

/** At one place: what closes comes first, then what stands alone, what opens, and what replaces. */
enum Rank {
  Closing,
  Alone,
  Opening,
  Replacing,
}

interface Edit extends Range {
  readonly text: string;
  readonly rank: Rank;
  /** Orders those of one rank, so that they nest. */
  readonly depth: number;
}

/** Changes to compiled code. A line that they add maps to nothing, so that coverage leaves it out. */
export class Edits {
  private readonly edits: Edit[] = [];
  private lastLine = '';

  constructor(private readonly code: string) {}

  insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text, rank: Rank.Alone, depth: 0 });
  }

  /** On a line of its own, after all but a source map's comment. */
  append(text: string): void {
    this.lastLine = `\n${text}`;
  }

  replace({ start, end }: Range, text: string): void {
    this.edits.push({ start, end, text, rank: Rank.Replacing, depth: 0 });
  }

  /** Of two around the same range, the later is the outer. */
  wrap({ start, end }: Range, before: string, after: string): void {
    const size = end - start + this.edits.length / (this.edits.length + 1);
    this.edits.push(
      { start, end: start, text: before, rank: Rank.Opening, depth: -size },
      { start: end, end, text: after, rank: Rank.Closing, depth: size },
    );
  }

  private get sorted(): readonly Edit[] {
    return this.edits.sort((a, b) => a.start - b.start || a.rank - b.rank || a.depth - b.depth);
  }

  toString(): string {
    let end = 0;
    const parts = this.sorted.map((edit) => {
      const kept = this.code.slice(end, edit.start);
      end = edit.end;
      return kept + edit.text;
    });
    const rest = this.code.slice(end);
    const comment = rest.lastIndexOf('//# sourceMappingURL=');
    const at = comment >= 0 && /^\S+ \S*\s*$/.test(rest.slice(comment)) ? comment : rest.length;
    return `${parts.join('')}${rest.slice(0, at)}${this.lastLine}\n${rest.slice(at)}`;
  }

  /** The mappings of the code as it was, moved to where that code is now. */
  shift(mappings: string): string {
    return this.move(decode(mappings));
  }

  /** Mappings from the changed code to the code as it was, for each word and each sign. */
  mappings(): string {
    return this.move(
      this.code
        .split('\n')
        .map((text, line) =>
          Array.from(text.matchAll(/[\w$]+|\S/g), ({ index }): SourceMapSegment => [
            index,
            0,
            line,
            index,
          ]),
        ),
    );
  }

  private move(lines: readonly SourceMapSegment[][]): string {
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
    for (const segments of lines) {
      const lineEnd = (this.code.indexOf('\n', lineStart) + 1 || this.code.length + 1) - 1;
      for (const segment of segments) {
        const at = Math.min(lineStart + segment[0], lineEnd);
        for (let edit = edits[next]; edit && edit.start <= at; edit = edits[++next]) {
          if (edit.start === at && edit.rank === Rank.Replacing) break;
          advanceTo(edit.start);
          // What we put around an expression stands where that does.
          if (edit.start === at && edit.rank !== Rank.Alone) emit(segment);
          pass(edit.text);
          offset = edit.end;
        }
        advanceTo(at);
        emit(segment);
      }
      lineStart = lineEnd + 1;
    }
    return encode(moved);
  }
}
