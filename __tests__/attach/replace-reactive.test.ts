import { autorun, makeAutoObservable, observable } from 'mobx';
import { replace, restore, spy, stub } from 'partial-spy';
import { createPinia, defineStore } from 'pinia';
import { computed, reactive, readonly, ref, watchEffect } from 'vue';
import { runner } from '../support/runner';

class Player {
  volume = 3;
  constructor() {
    makeAutoObservable(this);
  }
  get isMuted() {
    return this.volume === 0;
  }
}

const watchVue = (effect: () => void) => watchEffect(effect, { flush: 'sync' });
const piniaStore = (store) => defineStore('player', store)(createPinia());

describe.each([
  ['reactive()', () => reactive({ volume: 3 }), watchVue],
  ['a ref in reactive()', () => reactive({ volume: ref(3) }), watchVue],
  ['a Pinia store', () => piniaStore({ state: () => ({ volume: 3 }) }), watchVue],
  ['a Pinia set-up store', () => piniaStore(() => ({ volume: ref(3) })), watchVue],
  ['observable()', () => observable({ volume: 3 }), autorun],
  ['a MobX class', () => new Player(), autorun],
] as [string, () => any, (effect: () => void) => () => void][])(
  'the state of %s',
  (_, create, watch) => {
    test('is replaced and comes back, and its watchers hear of both', () => {
      const [store, seen, warn] = [create(), [], runner.spyOn(console, 'warn')];
      const stop = watch(() => seen.push(store.volume));
      replace(store, 'volume', 0);
      restore(store);
      stop();
      expect(seen).toEqual([3, 0, 3]);
      expect(warn).not.toHaveBeenCalled();
      warn.mockRestore();
    });

    test('comes back whatever the code has assigned, and in any order', () => {
      const store = create();
      const [first] = [replace(store, 'volume', 1), replace(store, 'volume', 2)];
      first[Symbol.dispose]();
      expect(store.volume).toBe(2);
      store.volume = 9;
      restore();
      expect(store.volume).toBe(3);
    });
  },
);

test('the value of a ref is replaced', () => {
  const volume = ref(3);
  const doubled = computed(() => volume.value * 2);
  expect(doubled.value).toBe(6);
  replace(volume, 'value', 1);
  expect(doubled.value).toBe(2);
});

test.each([reactive, observable])('a missing key is added, and goes again', (make) => {
  const store = (make as any)({});
  replace(store, 'volume', 1);
  expect(store.volume).toBe(1);
  restore(store);
  expect('volume' in store).toBe(false);
});

test("a watcher's calls are recorded", () => {
  const [store, speaker] = [reactive({ volume: 3 }), spy({ set(_: number) {} })];
  const stop = watchVue(() => speaker.set(store.volume));
  replace(store, 'volume', 0);
  stop();
  expect(speaker.set).toHaveBeenLastCalledWith(0);
});

describe('at the end of a test', () => {
  const [store, ran] = [reactive({ volume: 3 }), []];
  const speaker = { set: (volume: number) => ran.push(volume) };

  test('a watcher', () => {
    replace(store, 'volume', 0);
    stub(speaker);
    watchVue(() => speaker.set(store.volume));
    expect(speaker.set).toHaveBeenInvokedOnce();
  });

  test('has still met the stubs', () => expect([store.volume, ran]).toEqual([3, []]));
});

test.each([
  ['a computed', () => reactive({ volume: computed(() => 3) })],
  ['a read-only object', () => readonly({ volume: 3 })],
  [
    'a computed of MobX',
    () =>
      observable({
        get volume() {
          return 3;
        },
      }),
  ],
])('%s is refused', (_, create) =>
  expect(() => replace(create() as any, 'volume', 0)).toThrow(
    /computed or read-only[^]*Replace the state/,
  ),
);

test('the whole state of a Pinia store is refused, as it could not come back', () =>
  expect(() => replace(piniaStore({ state: () => ({ volume: 3 }) }) as any, '$state', {})).toThrow(
    'key by key',
  ));
