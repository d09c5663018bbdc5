import { on } from '../../core/lifecycle';
import { getRunner, isRunnerMock } from '../../core/runner';
import { asData } from '../../core/slots/held-value';
import { holdSame, shownIn, write } from '../../core/slots/slot';
import { spyOf } from '../../core/spies/handles';
import { intrinsics } from '../../language/intrinsics';
import { quietly } from '../../language/quiet';
import { attempt, isFunction, isObject, ownValue } from '../../language/reflection';
import { shared } from '../../language/shared';
import { spiedProperty } from '../objects/spied-property';
import { replacements, replacementsIn, type Replacement } from './replacements';

// A replacement undoes whatever the code assigned meanwhile. But it may cover someone else's fake,
// or be covered by one, and that comes off when its owner pleases. The value alone does not tell such
// a change from the code's, so we note when it happens: in a teardown hook, or in the owner's undoing.

const { apply } = intrinsics;

const state = shared('others-fakes', () => ({
  /** What each replacement's property held when the test's teardown began. */
  atTeardown: new WeakMap<Replacement, PropertyDescriptor | undefined>(),
  /** Those that ended under something, whose undoing may bring their value back; with that thing. */
  buried: new Map<Replacement, unknown>(),
  buriedIn: new WeakMap<object, Replacement[]>(),
  /** Our wrappers of others' undo functions. */
  wrappers: new WeakSet<object>(),
}));

/** Starts to listen for the undoing of what the new replacement covers. */
export function watchOthersOf({ holder, covered }: Replacement): void {
  watchUndoOf(holder, covered?.value);
}

/** Takes off a replacement that has ended, now and whenever someone's undoing brings it back. */
export function leave(replacement: Replacement): void {
  if (wasUndoneInTeardown(replacement)) return;
  const { isShowing, holder } = replacement;
  const earlier = (state.buriedIn.get(holder) ?? []).filter((each) => state.buried.has(each));
  state.buriedIn.set(holder, [...earlier, replacement]);
  for (const each of earlier) if (each.liesOn(replacement)) each.takePlaceOf(replacement);
  const cover: unknown = isShowing ? undefined : fakeIn(shownIn(replacement));
  // A clock that finds another function than its own deletes the global.
  if (!clockOf(cover)) replacement.takeOff();
  if (!isShowing || mayHaveBeenSpiedOn(replacement)) state.buried.set(replacement, cover);
  watchUndoOf(holder, cover);
}

/** The value, or the runner's spy on the reads or writes of a replaced accessor. */
function fakeIn(descriptor: PropertyDescriptor | undefined): unknown {
  return descriptor?.value ?? [descriptor?.get, descriptor?.set].find(isPlainMock);
}

/** Jest's `restoreAllMocks` puts back what a spy found even if that spy is restored already. */
function mayHaveBeenSpiedOn({ descriptor }: Replacement): boolean {
  return isFunction(descriptor?.value);
}

function wasUndoneInTeardown(replacement: Replacement): boolean {
  if (!state.atTeardown.has(replacement) || replacement.isShowing) return false;
  const earlier = state.atTeardown.get(replacement);
  // A mock that came after the replacement only gives way to what the code had assigned.
  const wasMocked = isPlainMock(earlier?.value) && !holdSame(earlier, replacement.descriptor);
  return !wasMocked && !holdSame(earlier, shownWithoutSpies(replacement));
}

function shownWithoutSpies(replacement: Replacement): PropertyDescriptor | undefined {
  const property = spiedProperty(replacement.holder, replacement.key);
  if (!property) return shownIn(replacement);
  return property.member.isVirtual ? property.member.descriptor : asData(property.before);
}

function noteWhatShows(): void {
  for (const each of replacements)
    if (each.above.length === 0) state.atTeardown.set(each, shownWithoutSpies(each));
}

function abandonThoseUndone(): void {
  for (const each of [...replacements].reverse())
    if (replacements.has(each) && wasUndoneInTeardown(each)) abandonWithThoseBelow(each);
}

on('teardown', 'replacements', noteWhatShows);
on('noTeardown', 'replacements', () => (state.atTeardown = new WeakMap()));
on('teardownOver', 'replacements', () => {
  abandonThoseUndone();
  // The option restoreMocks has had its turn by now, for the test before.
  for (const [each, cover] of state.buried)
    if (undoersOf(each.holder, cover).length === 0 && !mayHaveBeenSpiedOn(each))
      state.buried.delete(each);
});

/** Those that it lay directly on are gone too, unless one of them is what has come to light. */
function abandonWithThoseBelow(replacement: Replacement): void {
  const below = directlyBelow(replacement);
  replacement.abandon();
  if (below && !below.isShowing) abandonWithThoseBelow(below);
}

function directlyBelow(replacement: Replacement): Replacement | undefined {
  const below = replacementsIn(replacement.holder).find((each) => each.above[0] === replacement);
  return below && replacement.liesOn(below) ? below : undefined;
}

on('restoreAll', 'replacements', () => {
  abandonThoseUndone();
  noteWhatShows();
  forgetThoseShowing();
});
on('restoreAllOver', 'replacements', () => {
  abandonThoseUndone();
  for (const each of replacements)
    if (wasOnRestoredSpy(each)) for (const gone of [each, ...each.above]) gone.abandon();
  takeOffThoseShowing(() => true);
  const runner = getRunner();
  for (const [each, cover] of state.buried) {
    // Vitest 3 restores each spy that it ever made, each time.
    const mayComeAgain = !runner.spyOn && mayHaveBeenSpiedOn(each);
    if (!mayComeAgain && !clockOf(cover) && runner.undoersFor(each.holder).length === 0)
      state.buried.delete(each);
  }
});

/** The runner restores its spies in the order of their making, so some before it tells us. */
function wasOnRestoredSpy(replacement: Replacement): boolean {
  const { holder, key, covered, above } = replacement;
  if (!isPlainMock(covered?.value) || [replacement, ...above].some((each) => each.isShowing))
    return false;
  const now = attempt(() => Reflect.get(holder, key) as unknown);
  return isRunnerMock(covered?.value) && isFunction(now) && !isRunnerMock(now);
}

on('restored', 'replacements', forgetThoseShowing);

/** Whether an undoing is that of this fake on this object. */
type Owns = (fake: unknown, holder: object) => boolean;

/** A value that is there before anything is undone was put there anew, and is not ours. */
function forgetThoseShowing(): void {
  for (const [each] of state.buried) if (each.isShowing) state.buried.delete(each);
}

function takeOffThoseShowing(owns: Owns): void {
  const buried = [...state.buried].filter(([each, cover]) => owns(cover, each.holder));
  // Of several with one value, the newest has come back; but not if it lay on a mock, which is older.
  const layOnMock = ({ covered }: Replacement): number => Number(isPlainMock(covered?.value));
  for (const [each] of buried.reverse().sort(([a], [b]) => layOnMock(a) - layOnMock(b)))
    if (each.isShowing) each.takeOff();
}

/** A function that undoes fakes. */
type Undoer = readonly [owner: object, key: PropertyKey, owns: Owns];

function undoersOf(holder: object, fake: unknown): Undoer[] {
  const ofRunner = (on: object): readonly string[] =>
    getRunner()
      .undoersFor(on)
      .map(([, key]) => key);
  const undoers = getRunner()
    .undoersFor(holder)
    .map(([owner, key]): Undoer => [
      owner,
      key,
      (other, on) => ofRunner(on).includes(key) && !clockOf(other),
    ]);
  const clock = clockOf(fake);
  for (const key of clock ? ['uninstall', 'restore'] : [])
    undoers.push([clock!, key, (other) => clockOf(other) === clock]);
  for (const key of isPlainMock(fake) ? ['mockRestore', 'restore', Symbol.dispose] : [])
    undoers.push([fake as object, key, (other) => other === fake]);
  return undoers;
}

function watchUndoOf(holder: object, fake: unknown): void {
  undoersOf(holder, fake).forEach(wrapUndo);
}

/** Lets that function find its properties as it left them, and then looks which of them it changed. */
function wrapUndo([owner, key, owns]: Undoer): void {
  const undo = ownValue(owner, key);
  if (!isFunction(undo) || state.wrappers.has(undo)) return;
  function undoUnderReplacements(this: unknown, ...args: unknown[]): unknown {
    const layAgain = quietly(() => lift(owns));
    try {
      return apply(undo as () => unknown, this, args);
    } finally {
      quietly(layAgain);
    }
  }
  state.wrappers.add(undoUnderReplacements);
  Reflect.set(owner, key, undoUnderReplacements);
}

/** Shows what they cover. Returns what brings back those that have not been undone by then. */
function lift(owns: Owns): () => void {
  const onOthers = [...replacements].filter(
    (each) => owns(each.covered?.value, each.holder) && !directlyBelow(each),
  );
  const lifted = onOthers
    .filter(({ above }) => !above.some((each) => onOthers.includes(each)))
    .map((replacement) => ({ replacement, shown: shownIn(replacement) }));
  for (const { replacement } of lifted) write(replacement, replacement.covered);
  forgetThoseShowing();
  return () => {
    takeOffThoseShowing(owns);
    for (const [each, cover] of state.buried)
      if (owns(cover, each.holder) && !isPlainMock(cover)) state.buried.delete(each);
    for (const { replacement, shown } of lifted) {
      const stack = [replacement, ...replacement.above];
      const top = stack.at(-1)!;
      // What was undone may also have lain on top of them.
      const hasComeToLight = top.isShowing && !holdSame(shown, top.descriptor);
      if (holdSame(shownIn(replacement), replacement.covered)) write(replacement, shown);
      else if (!hasComeToLight) for (const gone of stack) gone.abandon();
    }
  };
}

/** The runner's, or Sinon's. */
function isPlainMock(value: unknown): boolean {
  if (!isFunction(value) || spyOf(value)) return false;
  return isRunnerMock(value) || attempt(() => ownValue(value, 'isSinonProxy')) === true;
}

/** The fake clock that a timer function belongs to. */
function clockOf(value: unknown): object | undefined {
  const clock = isFunction(value) ? attempt(() => ownValue(value, 'clock')) : undefined;
  return isObject(clock) ? clock : undefined;
}
