// Draws Proxies whose traps are missing, lie, ignore or throw. None may be left broken or faked.
import fc from 'fast-check';
import { replace, restore, spy, spyOn, stub, when } from 'partial-spy';
import { runner } from '../../support/runner';

const KEY = 'ping';
const real = () => 'real';
const open = { writable: true, enumerable: true, configurable: true };
const fail = () => {
  throw new RangeError('from a trap');
};
const WRITES = { missing: undefined, ignores: () => true, declines: () => false, throws: fail };
const orNothing = (make) => (target, key) => (key === KEY ? make(target) : undefined);

/** `this.store` is a place beside the target, which has the real method at first. */
const TRAPS = {
  get: {
    missing: undefined,
    'gives one function': orNothing(() => real),
    'makes a function': orNothing(() => () => 'real'),
    'prefers the target': orNothing((target) => target[KEY] ?? real),
    'falls back on another': orNothing((target) => target[KEY] ?? (() => 'other')),
    binds: orNothing((target) => target[KEY].bind(target)),
    'reads its store'(_target, key) {
      return this.store.get(key);
    },
    'throws for other keys': (target, key) => (key === KEY ? target[key] : fail()),
    throws: fail,
  },
  set: {
    ...WRITES,
    forwards: Reflect.set,
    'writes the target': (target, key, value) => Reflect.set(target, key, value),
    'writes its store'(_target, key, value) {
      return !!this.store.set(key, value);
    },
  },
  has: { missing: undefined, claims: () => true, denies: () => false, throws: fail },
  ownKeys: { missing: undefined, claims: () => [KEY], denies: () => [], throws: fail },
  getOwnPropertyDescriptor: {
    missing: undefined,
    'claims no value': orNothing(() => open),
    'claims the method': orNothing(() => ({ ...open, value: real })),
    'claims a getter': orNothing(() => ({ get: () => real, configurable: true })),
    'claims it read-only': orNothing(() => ({ configurable: true })),
    denies: () => undefined,
    throws: fail,
  },
  defineProperty: {
    ...WRITES,
    'denies what it did': (...args) => !Reflect.defineProperty(...args),
  },
  deleteProperty: WRITES,
};

const TARGETS = {
  empty: () => ({}),
  filled: () => ({ [KEY]: real }),
  inheriting: () => Object.create({ [KEY]: real }),
};

const WAYS = {
  spy: (proxy) => fakeIfSpied(spy(proxy)),
  stub: (proxy) => fakeIfSpied(stub(proxy)),
  spyOn: (proxy) => when(spyOn(proxy, KEY)).thenReturn('fake'),
  'spyOn of reads': (proxy) => when(spyOn(proxy, KEY, 'get')).thenReturn(() => 'fake'),
  replace: (proxy) => replace(proxy, KEY, () => 'fake'),
  'replace, twice': (proxy) => [1, 2].map(() => replace(proxy, KEY, () => 'fake')),
  'replace, and spyOn': (proxy) => [replace(proxy, KEY, () => 'fake'), spyOn(proxy, KEY)],
};

/** `spy` and `stub` cannot find a method that the Proxy does not list. */
function fakeIfSpied(proxy) {
  return outcomeOf(() => runner.isMockFunction(proxy[KEY])) === true
    ? when(proxy[KEY]).thenReturn('fake')
    : undefined;
}

function outcomeOf(use) {
  try {
    return use();
  } catch (error) {
    return `throws ${error.name}`;
  }
}

/** What went wrong with that Proxy, if anything. */
function faultOf(way, { target: kind, ...traps }) {
  const handler = { store: new Map([[KEY, real]]) };
  for (const [trap, name] of Object.entries(traps)) handler[trap] = TRAPS[trap][name];
  const target = TARGETS[kind]();
  const proxy = new Proxy(target, handler);
  const call = () => outcomeOf(() => proxy[KEY]());
  const before = call();
  // A Proxy that does not work can only be held to a clear refusal.
  const works = !before.startsWith('throws');
  for (const round of ['first', 'second']) {
    try {
      const isFaked = WAYS[way](proxy);
      // A spy that has to go on the prototype cannot tell whether the Proxy's reads get there.
      const mayMiss = way === 'spyOn of reads' && kind === 'inheriting';
      if (isFaked && works && !mayMiss && call() !== 'fake')
        return `${round}: accepted, but gives ${call()}`;
    } catch (error) {
      if (!/^partial-spy: .+\n.+/.test(error.message)) return `${round}: ${error.stack}`;
      if (works && !way.includes(',') && call() !== before)
        return `${round}: refused, and gives ${call()}`;
    } finally {
      restore();
    }
    if (works && call() !== before) return `${round}: restored, and gives ${call()}`;
    if (works && runner.isMockFunction(proxy[KEY])) return `${round}: a handle is left`;
    if (Object.getOwnPropertyDescriptor(target, KEY)?.configurable === false)
      return `${round}: the key is locked`;
    const isTruthful = [traps.getOwnPropertyDescriptor, traps.deleteProperty].every(
      (name) => name === 'missing',
    );
    if (isTruthful && Object.hasOwn(target, KEY) !== (kind === 'filled'))
      return `${round}: the target has other keys`;
  }
  return undefined;
}

/** A trap is missing as often as not, so that one lie also comes alone. */
const nameOf = (kinds) => fc.oneof(fc.constant('missing'), fc.constantFrom(...Object.keys(kinds)));
const proxies = fc.sample(
  fc.record({
    ...Object.fromEntries(Object.entries(TRAPS).map(([trap, kinds]) => [trap, nameOf(kinds)])),
    get: fc.constantFrom(...Object.keys(TRAPS.get)),
    target: fc.constantFrom(...Object.keys(TARGETS)),
  }),
  {
    seed: Number(process.env.PROPERTY_SEED ?? 20_261_221),
    numRuns: 20 * Number(process.env.PROPERTY_RUNS ?? 30),
  },
);

test.each(Object.keys(WAYS))(
  '%s works or is refused, and leaves each Proxy as it was',
  (way) => {
    const faults = proxies.flatMap((traps) => {
      const fault = faultOf(way, traps);
      const used = Object.entries(traps).filter(([, name]) => name !== 'missing');
      return fault ? `${fault} (${used.map((each) => each.join(' ')).join(', ')})` : [];
    });
    expect(faults.sort((a, b) => a.length - b.length).slice(0, 8)).toEqual([]);
  },
  120_000,
);
