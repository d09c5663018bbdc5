import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { attempt } from '../language/reflection';
import type { Compiled, SourceFile } from './compiled';
import type { Edits } from './functions/edits';
import { givenMap, parseMap, withMap, type SourceMap } from './inline-map';
import { segmentsForV8 } from './v8-offsets';

// Makes the source map for code that we have edited, so that stack traces and coverage show what
// they would have shown without the edits.

/**
 * Applies the edits to what a Jest transformer has made of a file, and gives the result a source
 * map.
 */
export function applyEdits(compiled: Compiled, edits: Edits, file: SourceFile): Compiled {
  const { filename, source, hasV8Coverage } = file;
  const given = parseMap(givenMap(compiled)) ?? (file.isInstrumented ? undefined : mapOfFile(file));
  let map: string;
  if (given) map = JSON.stringify({ ...given, mappings: edits.shift(decode(given.mappings)) });
  else if (hasV8Coverage) {
    // The file is read again, as Jest takes a shebang out of the source that it gives us.
    const text = attempt(() => readFileSync(filename, 'utf8')) ?? source;
    map = mapOf(edits, filename, text, segmentsForV8(edits, text));
  } else map = mapOf(edits, filename);
  return withMap({ ...compiled, code: edits.toString() }, map);
}

/**
 * The map that the file's own `sourceMappingURL` comment names. Stack traces and V8 coverage use it
 * when the compiler gives none.
 */
function mapOfFile({ source, filename }: SourceFile): SourceMap | undefined {
  const link = /\/\/[#@] sourceMappingURL=(\S+)\s*$/.exec(source)?.[1];
  if (link === undefined) return undefined;
  const read = (...path: string[]): string | undefined =>
    attempt(() => readFileSync(resolve(dirname(filename), ...path), 'utf8'));
  const map = parseMap(givenMap({ code: source }) ?? read(link));
  return (
    map && { sourcesContent: map.sources.map((each) => read(map.sourceRoot ?? '', each)), ...map }
  );
}

/** A map from the edited code to the code as it was, unless another text and its segments are given. */
export function mapOf(
  edits: Edits,
  filename: string,
  text = edits.code,
  segments = segmentsOf(text),
): string {
  const mappings = edits.shift(segments);
  const map = { version: 3, sources: [filename], sourcesContent: [text], names: [], mappings };
  return JSON.stringify(map);
}

/**
 * Maps the code to itself, with a segment for each word, punctuation mark and run of spaces, as a
 * coverage range may begin or end at any of them.
 */
function segmentsOf(code: string): SourceMapSegment[][] {
  return code
    .split('\n')
    .map((text, line) =>
      Array.from(text.matchAll(/[\w$]+|\s+|\S/g), ({ index }): SourceMapSegment => [
        index,
        0,
        line,
        index,
      ]),
    );
}
