import type * as Fs from 'node:fs';
import { isInPackage, normalPath } from '../language/paths';
import { attempt } from '../language/reflection';

// Searches a test file and its helpers for the matchers that need call sites. Without those, spies
// can capture far fewer stacks.

/** The matchers whose `.not` rests on call sites. */
const ASKS_ABOUT_SENDERS = /toHaveBeen(CalledBy|SelfCalled|CalledOnSuper)/;

/** False if neither the spec nor any module of the project that it has loaded names such a matcher. */
type MayNameSenders = (spec: string | undefined, loaded: readonly string[]) => boolean;

/** Returns the search function. `readFileSync` is saved now, since a test may stub it. */
export function searchOfSpecs({ readFileSync }: typeof Fs, ownFolder: string): MayNameSenders {
  const textOf = (path: string): string | undefined => attempt(() => readFileSync(path, 'latin1'));
  return (spec, loaded) => {
    const isOfProject = (path: string): boolean =>
      !isInPackage(path, spec) && !normalPath(path).startsWith(`${normalPath(ownFolder)}/`);
    const text = spec && textOf(spec);
    if (!text || ASKS_ABOUT_SENDERS.test(text)) return true;
    return loaded.some(
      (path) => path !== spec && isOfProject(path) && ASKS_ABOUT_SENDERS.test(textOf(path) ?? ''),
    );
  };
}
