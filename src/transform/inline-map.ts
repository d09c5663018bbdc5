import { attempt } from '../language/reflection';
import type { Compiled } from './compiled';

// Reads and replaces the source map of a compiler's output.

/** The part of a source map that we read. */
export interface SourceMap {
  readonly mappings: string;
  readonly sources: readonly string[];
  readonly sourceRoot?: string;
  readonly sourcesContent?: readonly unknown[];
}

const INLINE_MAP = /\/\/[#@] sourceMappingURL=data:[^,\n]*;base64,([\w+/=]+)\s*$/;

/** The compiler's source map, whether that came beside the code or in it. */
export function givenMap({ code, map }: Compiled): string | undefined {
  if (map) return typeof map === 'string' ? map : JSON.stringify(map);
  const inline = INLINE_MAP.exec(code);
  return inline ? Buffer.from(inline[1]!, 'base64').toString() : undefined;
}

/** Undefined if the map is missing, is broken, or maps nothing. */
export function parseMap(text: string | undefined): SourceMap | undefined {
  const map = attempt(() => JSON.parse(text ?? '') as SourceMap);
  return map?.sources && /[^;]/.test(map.mappings ?? '') ? map : undefined;
}

/** Puts a map in the place of the compiler's. */
export function withMap(compiled: Compiled, map: string): Compiled {
  const code = compiled.code.replace(INLINE_MAP, '');
  const url = `data:application/json;charset=utf-8;base64,${Buffer.from(map).toString('base64')}`;
  return {
    ...compiled,
    // Jest's coverage takes the map only as an object.
    map: JSON.parse(map),
    // The comment is joined on. With a line break before it in the template, tools would take it
    // for the source map of this very file.
    code: [code, `//# sourceMappingURL=${url}`].join(code.endsWith('\n') ? '' : '\n'),
  };
}
