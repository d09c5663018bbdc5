import type * as Fs from 'node:fs';
import { isInPackage, normalPath } from '../language/paths';
import { attempt } from '../language/reflection';

/** The matchers whose `.not` rests on call sites. */
const ASKS_ABOUT_SENDERS = /toHaveBeen(CalledBy|SelfCalled|CalledOnSuper)/;

/** False if neither the spec nor any module of the project that it has loaded names such a matcher. */
type MayNameSenders = (spec: string | undefined, loaded: readonly string[]) => boolean;

/** Takes what it needs of `fs` now, as a test may stub that. */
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
