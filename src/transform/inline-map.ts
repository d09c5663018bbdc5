import type { Compiled } from './compiled';

const INLINE_MAP = /\n?\/\/# sourceMappingURL=data:[^,\n]*;base64,([\w+/=]+)\s*$/;

/** Changes the compiler's source map, whether that came beside the code or in it. One that maps nothing counts as none. */
export function changeMap(
  compiled: Compiled,
  change: (map: string | undefined) => string,
): Compiled {
  const inline = INLINE_MAP.exec(compiled.code);
  const given = compiled.map ?? (inline && Buffer.from(inline[1]!, 'base64').toString());
  const text = typeof given === 'string' ? given : JSON.stringify(given ?? {});
  const map = change(/"mappings":\s*"[;]*[^";]/.test(text) ? text : undefined);
  const code = inline ? compiled.code.slice(0, inline.index) : compiled.code;
  // Jest's coverage takes the map only as an object.
  return { ...compiled, map: JSON.parse(map), code: withInlineMap(code, map) };
}

export function withInlineMap(code: string, map: string): string {
  // Joined, or this very file would have a line that tools take for its own source map.
  const url = `data:application/json;charset=utf-8;base64,${Buffer.from(map).toString('base64')}`;
  return [code, `//# sourceMappingURL=${url}`].join('\n');
}
