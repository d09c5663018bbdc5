import remapping from '@jridgewell/remapping';
import type { Compiled } from '../compiled';
import { changeMap } from '../inline-map';
import type { Rewritten } from './rewrite';

/** Makes the compiler's map, which points into the rewritten source, point into the user's. */
export function mapToOriginal(compiled: Compiled, rewritten: Rewritten): Compiled {
  return changeMap(compiled, (map) =>
    // With none, the compiler is taken to have kept the lines.
    (map === undefined
      ? rewritten.map
      : remapping([map, rewritten.map.toString()], () => null)
    ).toString(),
  );
}
