import remapping from '@jridgewell/remapping';
import type { Compiled } from '../compiled';
import { givenMap, parseMap, withMap } from '../inline-map';
import type { Rewritten } from './rewrite';

/** Makes the compiler's map, which points into the rewritten source, point into the user's. */
export function mapToOriginal(compiled: Compiled, rewritten: Rewritten): Compiled {
  const map = givenMap(compiled);
  // With none, lines are those of the compiled code, as they are without us.
  if (!parseMap(map)) return compiled;
  return withMap(compiled, remapping([map!, rewritten.map], () => null).toString());
}
