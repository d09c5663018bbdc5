import { quietly } from '../calls/quiet';
import { getRunner } from '../calls/runner';
import { shared } from '../calls/shared';

/** Something that lasts as long as a test or a file. */
export interface Owned {
  readonly target: object;
  /** The user asked for it to be undone. */
  restore(): void;
  /** Its test or file is over. It must `disown` itself. */
  end(): void;
}

interface Lifetime {
  /** The tests that run now, each with the errors that it must fail with. */
  running: Map<object, Error[]>;
  ofTests: Set<Owned>;
  ofFile: Set<Owned>;
  /** Run when a test or the file is over, by name so that each copy of the package adds one. */
  cleanUps: Map<string, () => void>;
}

const lifetime = shared<Lifetime>('lifetime', () => ({
  running: new Map(),
  ofTests: new Set(),
  ofFile: new Set(),
  cleanUps: new Map(),
}));

export function isInTest(): boolean {
  return lifetime.running.size > 0 || getRunner().isTestStarting();
}

export function own(item: Owned): void {
  (isInTest() ? lifetime.ofTests : lifetime.ofFile).add(item);
}

/** Returns whether nothing at all is owned now. */
export function disown(item: Owned): boolean {
  if (!lifetime.ofTests.delete(item)) lifetime.ofFile.delete(item);
  return lifetime.ofTests.size + lifetime.ofFile.size === 0;
}

/** Oldest first. */
export function ownedItems(): Owned[] {
  return [...lifetime.ofFile, ...lifetime.ofTests];
}

export function afterEachScope(name: string, cleanUp: () => void): void {
  lifetime.cleanUps.set(name, cleanUp);
}

export function testStarted(test: object): void {
  quietly(() => lifetime.running.set(test, []));
}

/**
 * Returns the errors to fail the test with. Tests that overlap may share spies in ways that we
 * cannot see, so what any of them spied on is restored when the last one ends.
 */
export function testFinished(test: object): Error[] {
  return quietly(() => {
    const errors = lifetime.running.get(test) ?? [];
    lifetime.running.delete(test);
    if (lifetime.running.size === 0) endAll([...lifetime.ofTests]);
    return errors;
  });
}

export function fileFinished(): void {
  quietly(() => {
    lifetime.running.clear();
    endAll(ownedItems());
  });
}

/** The tests that the running code may belong to. */
export function currentTests(): object[] {
  return getRunner().narrowToCurrent([...lifetime.running.keys()]);
}

/** Fails the tests when they end, whoever catches the error. With no test, fails the file. */
export function failLater(tests: readonly object[], error: Error): void {
  if (tests.length === 0) getRunner().failFile(error);
  for (const test of tests) lifetime.running.get(test)?.push(error);
}

function endAll(items: Owned[]): void {
  for (const item of items.reverse()) item.end();
  for (const cleanUp of lifetime.cleanUps.values()) cleanUp();
}
