import remapping from '@jridgewell/remapping';
import type { Compiled } from '../compiled';
import { givenMap, parseMap, withMap } from '../inline-map';
import type { Rewritten } from './rewrite';

/** Makes the compiler's map, which points into the rewritten source, point into the user's. */
export function mapToOriginal(compiled: Compiled, rewritten: Rewritten): Compiled {
  const map = givenMap(compiled);
  // If the compiler gave no map, stack traces show the compiled code's lines, as they do without
  // us.
  if (!parseMap(map)) return compiled;
  return withMap(compiled, remapping([map!, rewritten.map], () => null).toString());
}
