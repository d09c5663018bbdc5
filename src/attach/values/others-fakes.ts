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

// Keeps `replace` working together with the fakes of other tools: the runner's spies, `vi.stubEnv`,
// fake timers and Sinon.
//
// When a replacement ends, it restores its property, whatever the code assigned meanwhile. But it
// may cover another tool's fake, or be covered by one, and that tool undoes its fake when it likes:
//
// - `jest.spyOn(a, 'f')`, then `replace(a, 'f', g)`, then `mockRestore()`. The real function is
//   back, so the end of the replacement must not put the mock there again.
// - `replace(a, 'f', g)`, then `jest.spyOn(a, 'f')`, and the replacement ends first.
//   `mockRestore()` brings `g` back, so we must take it off once more.
//
// The value alone does not tell such an undoing from an assignment by the code under test. So we go
// by when the change happens: in a teardown hook, or inside the other tool's undo function.

const { apply } = intrinsics;

const state = shared('others-fakes', () => ({
  /** What each replacement's property held when the test's teardown began. */
  atTeardown: new WeakMap<Replacement, PropertyDescriptor | undefined>(),
  /**
   * The ended replacements whose value another tool may put back when it undoes its fake. Each maps
   * to the fake that covered it when it ended, if any.
   */
  mayComeBack: new Map<Replacement, unknown>(),
  /** The candidates for `mayComeBack`, by the object that holds their property. */
  mayComeBackByHolder: new WeakMap<object, Replacement[]>(),
  /** Our wrappers around other tools' undo functions, so that none is wrapped twice. */
  wrappers: new WeakSet<object>(),
}));

/**
 * If the new replacement covers another tool's fake, starts to watch for the undoing of that fake.
 */
export function watchOthersOf({ holder, covered }: Replacement): void {
  watchUndoOf(holder, covered?.value);
}

/** Takes an ended replacement off its property: now, and again if another tool brings it back. */
export function leave(replacement: Replacement): void {
  if (wasUndoneInTeardown(replacement)) return;
  const { isShowing, holder } = replacement;
  const earlier = (state.mayComeBackByHolder.get(holder) ?? []).filter((each) =>
    state.mayComeBack.has(each),
  );
  state.mayComeBackByHolder.set(holder, [...earlier, replacement]);
  for (const each of earlier) if (each.liesOn(replacement)) each.takePlaceOf(replacement);
  const cover: unknown = isShowing ? undefined : fakeIn(shownIn(replacement));
  // Leave a fake timer in place: a fake clock that is uninstalled deletes the global if it finds
  // another function there than its own.
  if (!clockOf(cover)) replacement.takeOff();
  if (!isShowing || mayHaveBeenSpiedOn(replacement)) state.mayComeBack.set(replacement, cover);
  watchUndoOf(holder, cover);
}

/** The fake that a property may hold: its value, or the runner's spy on its getter or setter. */
function fakeIn(descriptor: PropertyDescriptor | undefined): unknown {
  return descriptor?.value ?? [descriptor?.get, descriptor?.set].find(isMockOfOtherTool);
}

/**
 * Any function may have been under a spy of the runner, and so may come back: Jest's
 * `restoreAllMocks` puts back what a spy found, even if that spy is restored already.
 */
function mayHaveBeenSpiedOn({ descriptor }: Replacement): boolean {
  return isFunction(descriptor?.value);
}

/**
 * Whether the property has changed since teardown began, which counts as another tool's undoing.
 */
function wasUndoneInTeardown(replacement: Replacement): boolean {
  if (!state.atTeardown.has(replacement) || replacement.isShowing) return false;
  const earlier = state.atTeardown.get(replacement);
  // A mock that was put on top of the replacement does not count. Restoring that mock only uncovers
  // what the code had assigned, which we still have to undo.
  const wasMocked = isMockOfOtherTool(earlier?.value) && !holdSame(earlier, replacement.descriptor);
  return !wasMocked && !holdSame(earlier, shownWithoutSpies(replacement));
}

function shownWithoutSpies(replacement: Replacement): PropertyDescriptor | undefined {
  const property = spiedProperty(replacement.holder, replacement.key);
  if (!property) return shownIn(replacement);
  return property.member.isVirtual ? property.member.descriptor : asData(property.before);
}

function noteCurrentValues(): void {
  for (const each of replacements)
    if (each.above.length === 0) state.atTeardown.set(each, shownWithoutSpies(each));
}

function abandonUndoneReplacements(): void {
  for (const each of [...replacements].reverse())
    if (replacements.has(each) && wasUndoneInTeardown(each)) abandonWithThoseBelow(each);
}

on('teardown', 'replacements', noteCurrentValues);
on('noTeardown', 'replacements', () => (state.atTeardown = new WeakMap()));
on('teardownOver', 'replacements', () => {
  abandonUndoneReplacements();
  // By now, the runner's option `restoreMocks` has restored the mocks of the previous test. So
  // forget the replacements that nothing can bring back any more.
  for (const [each, cover] of state.mayComeBack)
    if (undoersOf(each.holder, cover).length === 0 && !mayHaveBeenSpiedOn(each))
      state.mayComeBack.delete(each);
});

/**
 * Abandons a replacement that another tool has undone. The replacements directly below it are gone
 * too, down to the one whose value the property now holds, if there is one.
 */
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
  abandonUndoneReplacements();
  noteCurrentValues();
  forgetReassignedValues();
});
on('restoreAllOver', 'replacements', () => {
  abandonUndoneReplacements();
  for (const each of replacements)
    if (wasOnRestoredSpy(each)) for (const gone of [each, ...each.above]) gone.abandon();
  takeOffReturnedValues(() => true);
  const runner = getRunner();
  for (const [each, cover] of state.mayComeBack) {
    // Vitest 3 restores every spy that it ever made, at each `restoreAllMocks`.
    const mayComeAgain = !runner.spyOn && mayHaveBeenSpiedOn(each);
    if (!mayComeAgain && !clockOf(cover) && runner.undoersFor(each.holder).length === 0)
      state.mayComeBack.delete(each);
  }
});

/**
 * Whether the replacement covered a spy of the runner that has been restored by now. The runner
 * restores its spies in the order in which they were made, so some are gone before it tells us.
 */
function wasOnRestoredSpy(replacement: Replacement): boolean {
  const { holder, key, covered, above } = replacement;
  if (!isMockOfOtherTool(covered?.value) || [replacement, ...above].some((each) => each.isShowing))
    return false;
  const now = attempt(() => Reflect.get(holder, key) as unknown);
  return isRunnerMock(covered?.value) && isFunction(now) && !isRunnerMock(now);
}

on('restored', 'replacements', forgetReassignedValues);

/** Tells whether one undo function is responsible for this fake on this object. */
type IsResponsible = (fake: unknown, holder: object) => boolean;

/**
 * Forgets the ended replacements whose value is in the property before any undoing has run. Someone
 * has assigned that value anew, so it is not ours to take off.
 */
function forgetReassignedValues(): void {
  for (const [each] of state.mayComeBack) if (each.isShowing) state.mayComeBack.delete(each);
}

/** Takes off the ended replacements that an undo function has just brought back. */
function takeOffReturnedValues(isResponsible: IsResponsible): void {
  const mayComeBack = [...state.mayComeBack].filter(([each, cover]) =>
    isResponsible(cover, each.holder),
  );
  // If several replacements had the same value, the newest is the one that came back, so try it
  // first. Try those that covered a mock last, as that mock is older than they are.
  const coveredMock = ({ covered }: Replacement): number =>
    Number(isMockOfOtherTool(covered?.value));
  for (const [each] of mayComeBack.reverse().sort(([a], [b]) => coveredMock(a) - coveredMock(b)))
    if (each.isShowing) each.takeOff();
}

/**
 * Another tool's function that undoes fakes, such as `vi.unstubAllEnvs` or a mock's `mockRestore`.
 */
type Undoer = readonly [owner: object, key: PropertyKey, isResponsible: IsResponsible];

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
  for (const key of isMockOfOtherTool(fake) ? ['mockRestore', 'restore', Symbol.dispose] : [])
    undoers.push([fake as object, key, (other) => other === fake]);
  return undoers;
}

function watchUndoOf(holder: object, fake: unknown): void {
  undoersOf(holder, fake).forEach(wrapUndo);
}

/**
 * Wraps an undo function, so that it finds its properties as its tool left them, without our
 * replacements. Afterwards the wrapper looks at which of those properties it changed.
 */
function wrapUndo([owner, key, isResponsible]: Undoer): void {
  const undo = ownValue(owner, key);
  if (!isFunction(undo) || state.wrappers.has(undo)) return;
  function undoUnderReplacements(this: unknown, ...args: unknown[]): unknown {
    const coverAgain = quietly(() => uncoverFakes(isResponsible));
    try {
      return apply(undo as () => unknown, this, args);
    } finally {
      quietly(coverAgain);
    }
  }
  state.wrappers.add(undoUnderReplacements);
  Reflect.set(owner, key, undoUnderReplacements);
}

/**
 * Takes our replacements off the fakes that an undo function is responsible for. Returns a function
 * to call after the undoing, which puts back the replacements whose fake is still there.
 */
function uncoverFakes(isResponsible: IsResponsible): () => void {
  const coveringFakes = [...replacements].filter(
    (each) => isResponsible(each.covered?.value, each.holder) && !directlyBelow(each),
  );
  const uncovered = coveringFakes
    .filter(({ above }) => !above.some((each) => coveringFakes.includes(each)))
    .map((replacement) => ({ replacement, shown: shownIn(replacement) }));
  for (const { replacement } of uncovered) write(replacement, replacement.covered);
  forgetReassignedValues();
  return () => {
    takeOffReturnedValues(isResponsible);
    for (const [each, cover] of state.mayComeBack)
      if (isResponsible(cover, each.holder) && !isMockOfOtherTool(cover))
        state.mayComeBack.delete(each);
    for (const { replacement, shown } of uncovered) {
      const stack = [replacement, ...replacement.above];
      const top = stack.at(-1)!;
      // The undone fake may also have been on top of the replacements, which then stay.
      const isShowingAgain = top.isShowing && !holdSame(shown, top.descriptor);
      if (holdSame(shownIn(replacement), replacement.covered)) write(replacement, shown);
      else if (!isShowingAgain) for (const gone of stack) gone.abandon();
    }
  };
}

/** Whether the value is a mock of the runner or of Sinon, and not one of our handles. */
function isMockOfOtherTool(value: unknown): boolean {
  if (!isFunction(value) || spyOf(value)) return false;
  return isRunnerMock(value) || attempt(() => ownValue(value, 'isSinonProxy')) === true;
}

/** The fake clock that a timer function belongs to. */
function clockOf(value: unknown): object | undefined {
  const clock = isFunction(value) ? attempt(() => ownValue(value, 'clock')) : undefined;
  return isObject(clock) ? clock : undefined;
}
