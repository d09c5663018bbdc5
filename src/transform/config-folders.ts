import { createRequire } from 'node:module';
import { dirname, extname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { OWN_FOLDER } from './file-filter';

// Finds the folder of the Jest config that called `withPartialSpy`. A preset is resolved from
// there, and Jest does not tell a config file where it is.

/** The packages of Jest that load a config file, and call the function that it exports. */
const CONFIG_LOADER = /[\\/]jest-(config|util)[\\/]build[\\/]/;

/**
 * The folders that the config file may be in, as lists. The likeliest list comes first, and the
 * folders within one list are equally likely.
 *
 * @param entry the running function that the config has called, directly or through helpers
 */
export function configFolders(entry: object): string[][] {
  const callers = callersOf(entry);
  const named = fromCommandLine('config');
  return [
    configsThatLoad(callers[0]).map((file) => dirname(file)),
    ...callers.map((file) => [dirname(file)]),
    named ? [extname(named) ? dirname(named) : named] : [],
    [process.cwd()],
  ];
}

/** The value of this option on Jest's command line, as a full path. */
export function fromCommandLine(name: 'config' | 'rootDir'): string | undefined {
  const options = { config: { type: 'string', short: 'c' }, rootDir: { type: 'string' } } as const;
  const value = parseArgs({ options, strict: false }).values[name];
  return typeof value === 'string' ? resolve(value) : undefined;
}

/** The files on the stack between Jest and `entry`, outermost first. */
function callersOf(entry: object): string[] {
  const files: string[] = [];
  let outermost: number | undefined;
  for (const frame of stackBelow(entry)) {
    const name = frame.getFileName() ?? '';
    const file = name.startsWith('file:') ? fileURLToPath(name) : name;
    if (CONFIG_LOADER.test(file)) break;
    if (!isAbsolute(file)) continue;
    files.push(file);
    // A function that starts at 1:1 is the top level of a module that is being loaded. Below the
    // last such frame there are only loaders such as ts-node, which are left out.
    if (frame.getEnclosingLineNumber() === 1 && frame.getEnclosingColumnNumber() === 1)
      outermost = files.length;
  }
  return files.slice(0, outermost).reverse();
}

/** All frames below `entry`, including those of async functions that are waiting for it. */
function stackBelow(entry: object): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const site: { stack?: unknown } = {};
  Error.prepareStackTrace = (_error, frames): unknown => frames;
  Error.stackTraceLimit = Infinity;
  Error.captureStackTrace(site, entry as () => void);
  const { stack } = site;
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return Array.isArray(stack) ? (stack as NodeJS.CallSite[]) : [];
}

/**
 * The config files that are this file, or else that require it, directly or not. A helper may call
 * us after an `await`, when the config has left the stack, but Node's module cache still shows who
 * required the helper.
 */
function configsThatLoad(file: string | undefined): string[] {
  const loaded = Object.values(createRequire(resolve(OWN_FOLDER, 'jest.js')).cache)
    .flatMap((each) => (each && CONFIG_LOADER.test(each.filename) ? each.children : []))
    .filter((each) => !CONFIG_LOADER.test(each.filename));
  const leadsToFile = (config: NodeJS.Module): boolean => {
    const required = new Set([config]);
    for (const each of required) for (const child of each.children) required.add(child);
    return [...required].some((each) => each.filename === file);
  };
  const itself = loaded.filter((each) => each.filename === file);
  return (itself.length > 0 ? itself : loaded.filter(leadsToFile)).map((each) => each.filename);
}
