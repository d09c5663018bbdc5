// Draws sequences of spying, replacing, writing and ending, and holds each read against a model.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { replace, restore, spy, spyOn } from 'partial-spy';
import { lazyModel } from '../support/lazy-model';
import { runner } from '../support/runner';

const KEYS = ['PARTIAL_SPY_A', 'PARTIAL_SPY_B'];

// Each value is a function that gives a text, or in the environment that text itself.
const giving = (text) => () => text;
const members = () => Object.fromEntries(KEYS.map((key) => [key, giving('real')]));
const accessors = (values) =>
  KEYS.map((key) => [
    key,
    { get: () => values[key], set: (value) => (values[key] = value), configurable: true },
  ]);

/** `deleted` is what a read gives once the code has deleted the key. */
const HOLDERS = {
  'a plain object': { make: members },
  'an instance': { make: () => Object.create(members()), deleted: 'real' },
  'a prototype': { make: members, reader: (holder) => Object.create(holder) },
  'a Proxy': { make: () => new Proxy(members(), {}) },
  'a Proxy that makes its members': { make: () => lazyModel(members()), cannot: ['delete'] },
  accessors: {
    make: () => Object.defineProperties({}, Object.fromEntries(accessors(members()))),
    // spy() leaves them alone, and the runners keep a write to a spied accessor apart.
    cannot: ['spy', 'theirSpy'],
  },
  'the environment': {
    make: () => Object.assign(process.env, { [KEYS[0]]: 'real', [KEYS[1]]: 'real' }),
    toValue: (text) => text,
    cannot: ['spy', 'spyOn', 'theirSpy'],
  },
};

/**
 * One property. `now` is what it holds: a text, and whose spy gives it, if anyone's. Whoever has
 * changed it remembers what it held before.
 */
class Model {
  now = { text: 'real' };
  replaced = [];
  theirs;

  spy(text) {
    if (this.now.text !== undefined && !this.now.spy)
      this.now = { text, spy: 'ours', over: this.now };
  }
  replace(text) {
    this.replaced.push(this.now);
    this.now = { text };
  }
  endOurs() {
    this.now = withoutOurs(this.replaced[0] ?? this.now);
    this.replaced = [];
    if (this.theirs?.isOnOurs) this.theirs.over = this.theirs.base;
    if (this.theirs) this.theirs.isOnOurs = false;
  }
  /** The runner puts back what it found, over whatever came since. */
  endTheirs() {
    this.now = this.theirs.over;
    this.replaced.length = Math.min(this.replaced.length, this.theirs.depth);
    this.theirs = undefined;
  }
}

const withoutOurs = (state) => (state.spy === 'ours' ? state.over : state);

/** Each does one thing to the real holder and to the model of one of its keys. */
const STEPS = {
  spyOn({ holder }, key, model, text) {
    if (model.now.text === undefined || model.now.spy) return;
    spyOn(holder, key).mockReturnValue(text);
    model.spy(text);
  },
  spy({ holder, models }) {
    if (Object.values(models).some(({ now }) => now.text === undefined)) return;
    spy(holder);
    for (const model of Object.values(models)) model.spy(model.now.text);
  },
  // Few different values, so that an old one comes again.
  replace({ holder, toValue }, key, model, text) {
    replace(holder, key, toValue(`replaced ${text}`));
    model.replace(`replaced ${text}`);
  },
  // Writing over the runner's spy is between the code and the runner.
  write({ holder, toValue }, key, model, text) {
    if (model.now.spy === 'theirs') return;
    holder[key] = toValue(text);
    model.now = { text };
  },
  delete({ holder, deleted }, key, model) {
    if (model.now.spy === 'theirs') return;
    delete holder[key];
    model.now = { text: deleted };
  },
  restore({ models }) {
    restore();
    for (const model of Object.values(models)) model.endOurs();
  },
  theirSpy({ holder }, key, model, text) {
    if (model.now.text === undefined || model.now.spy || model.theirs) return;
    const { now, replaced } = model;
    const mock = runner.spyOn(holder, key).mockReturnValue(text);
    const isOnOurs = now.text.startsWith('replaced');
    const base = withoutOurs(replaced[0] ?? now);
    model.theirs = { mock, over: now, depth: replaced.length, isOnOurs, base };
    model.now = { text, spy: 'theirs' };
  },
  theirRestore(_world, _key, model) {
    if (!model.theirs) return;
    model.theirs.mock.mockRestore();
    model.endTheirs();
  },
  restoreAllMocks({ models }) {
    runner.restoreAllMocks();
    for (const model of Object.values(models)) {
      if (model.theirs) model.endTheirs();
      model.endOurs();
    }
  },
};

const stepOf = (names) =>
  fc.tuple(fc.constantFrom(...names), fc.constantFrom(...KEYS), fc.constantFrom('x', 'y', 'z'));

const storyOf = (names) =>
  fc.array(
    fc.record({
      body: fc.array(stepOf(names), { minLength: 1, maxLength: 8, size: 'max' }),
      teardown: fc.array(stepOf(names.filter((name) => /restore/i.test(name))), { maxLength: 2 }),
    }),
    { minLength: 3, maxLength: 3 },
  );

describe.each(Object.entries(HOLDERS))('%s', (_name, kind) => {
  const { make, deleted, reader = (holder) => holder, cannot = [] } = kind;
  // Not both, as Jest's restoreAllMocks restores a spy a second time.
  const stories = ['theirRestore', 'restoreAllMocks'].flatMap((unused) =>
    fc.sample(storyOf(Object.keys(STEPS).filter((name) => ![...cannot, unused].includes(name))), {
      seed: Number(process.env.PROPERTY_SEED ?? 20_261_219),
      numRuns: Number(process.env.PROPERTY_RUNS ?? 30),
    }),
  );

  describe.each(stories.map((story, index) => [index, story]))('story %d', (_index, story) => {
    const functions = new Map();
    const {
      toValue = (text) => functions.get(text) ?? functions.set(text, giving(text)).get(text),
    } = kind;
    const models = Object.fromEntries(KEYS.map((key) => [key, new Model()]));
    const world = { models, deleted, toValue };
    const told = [];

    const check = () => {
      const read = (key) => {
        const value = reader(world.holder)[key];
        const text = typeof value === 'function' ? value() : value;
        return { text, isMock: runner.isMockFunction(value) };
      };
      const expected = ({ now }) => ({ text: now.text, isMock: !!now.spy });
      const [found, wanted] = [KEYS.map(read), Object.values(models).map(expected)];
      assert.deepEqual(
        found,
        wanted,
        `After ${told.join(', ')}: ${JSON.stringify({ found, wanted })}`,
      );
    };
    const play = (steps) => {
      for (const [name, key, text] of steps) {
        told.push(`${name} ${key} ${text}`);
        STEPS[name](world, key, models[key], text);
        check();
      }
    };

    let teardown;
    beforeAll(() => void (world.holder = make()));
    afterEach(() => {
      told.push('afterEach');
      play(teardown);
      told.push('the test ends');
      for (const model of Object.values(models)) model.endOurs();
    });
    afterAll(() => {
      check();
      runner.restoreAllMocks();
      for (const key of KEYS) delete process.env[key];
    });

    test.each(story)('test %#', (steps) => {
      ({ teardown } = steps);
      check();
      play(steps.body);
    });
  });
});
