import type * as Fs from 'node:fs';
import { attempt } from '../language/reflection';

// A test may stub the file system, `path` or the module loader, so we use none of them once it runs.

/** The matchers whose `.not` rests on call sites. */
const ASKS_ABOUT_SENDERS = /toHaveBeen(CalledBy|SelfCalled|CalledOnSuper)/;

const evaluate: (code: string) => unknown = eval;

interface Files {
  /** Reads one of our bundles now, which is cheap. The function that it returns runs it, once. */
  readBundle<Exports>(name: string): () => Exports;
  /** False if neither the spec nor any module of the project that it has loaded names such a matcher. */
  mayNameSenders(spec: string | undefined, loaded: readonly string[]): boolean;
}

export function filesOf({ readFileSync }: typeof Fs, ownFolder: string): Files {
  const textOf = (path: string): string | undefined => attempt(() => readFileSync(path, 'latin1'));
  const isOfProject = (path: string): boolean =>
    !path.includes('node_modules') && !path.startsWith(ownFolder);
  return {
    readBundle<Exports>(name: string): () => Exports {
      const path = `${ownFolder}/${name}.js`;
      const bytes = readFileSync(path);
      const decode = bytes.toString.bind(bytes);
      const url = path.replace(/\s/g, '%20');
      const module: { exports?: Exports } = {};
      return () => {
        if (module.exports) return module.exports;
        const run = evaluate(`(function (module) {${decode()}\n})\n//# sourceURL=${url}`);
        (run as (module: object) => void)(module);
        return module.exports!;
      };
    },
    mayNameSenders(spec, loaded): boolean {
      const text = spec && textOf(spec);
      if (!text || ASKS_ABOUT_SENDERS.test(text)) return true;
      return loaded.some(
        (path) => path !== spec && isOfProject(path) && ASKS_ABOUT_SENDERS.test(textOf(path) ?? ''),
      );
    },
  };
}
