import remapping from '@jridgewell/remapping';
import type { Compiled } from './compiled';
import type { Rewritten } from './rewrite';

const INLINE_MAP = /\n?\/\/# sourceMappingURL=data:[^,\n]*;base64,([\w+/=]+)\s*$/;

/** Makes the compiler's map, which points into the rewritten source, point into the user's. */
export function mapToOriginal(compiled: Compiled, rewritten: Rewritten): Compiled {
  const inline = INLINE_MAP.exec(compiled.code);
  const compilerMap = compiled.map ?? (inline && Buffer.from(inline[1]!, 'base64').toString());
  if (!compilerMap) return compiled;
  const text = typeof compilerMap === 'string' ? compilerMap : JSON.stringify(compilerMap);
  const map = remapping([text, rewritten.map.toString()], () => null).toString();
  const code = inline ? compiled.code.slice(0, inline.index) : compiled.code;
  // Jest's coverage takes the map only as an object.
  return { ...compiled, map: JSON.parse(map), code: withInlineMap(code, map) };
}

export function withInlineMap(code: string, map: string): string {
  // Joined, or this very file would have a line that tools take for its own source map.
  const url = `data:application/json;charset=utf-8;base64,${Buffer.from(map).toString('base64')}`;
  return [code, `//# sourceMappingURL=${url}`].join('\n');
}
