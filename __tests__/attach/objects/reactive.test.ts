import { autorun, configure, makeAutoObservable, observable, runInAction } from 'mobx';
import { restore, spy, spyOn, when } from 'partial-spy';
import { createPinia, defineStore } from 'pinia';
import { computed, reactive, readonly, watchSyncEffect } from 'vue';
import { rememberShape } from '../../support/shape';

describe('MobX', () => {
  afterEach(() => configure({ safeDescriptors: true }));

  test('an observable has its actions spied on, refuses its fields, and reacts as before', () => {
    const box = observable({
      size: 0,
      grow() {
        this.size++;
      },
    });
    const isAsBefore = rememberShape(box);
    const seen = [];
    autorun(() => seen.push({ ...box }.size));
    expect(() => spyOn(box, 'size', 'set')).toThrow(
      /size cannot be spied on: the object is reactive/,
    );
    const grow = spyOn(box, 'grow');
    box.grow();
    expect(grow).toHaveBeenInvokedOnce();
    restore();
    runInAction(() => (box.size = 2));
    expect([seen, isAsBefore()]).toEqual([[0, 1, 2], true]);
  });

  test('a store is refused while it is locked, and works with safeDescriptors off', () => {
    class Counter {
      count = 0;
      constructor() {
        makeAutoObservable(this);
      }
      get double() {
        return this.count * 2;
      }
      add() {
        this.count++;
      }
    }
    expect(() => spyOn(new Counter(), 'count', 'set')).toThrow(
      /MobX has locked it.\n.*safeDescriptors: false/,
    );
    configure({ safeDescriptors: false });
    const counter = spy(new Counter());
    const write = spyOn(counter, 'count', 'set');
    const seen = [];
    autorun(() => seen.push(counter.double));
    counter.add();
    expect(write).toHaveBeenCalledBy(counter.add);
    expect(counter).toHaveReceivedOnly(counter.add, write);
    restore();
    counter.add();
    expect(seen).toEqual([0, 2, 4]);
  });
});

test('a Pinia store has its actions spied on, and refuses its state and getters', () => {
  const store = defineStore('counter', {
    state: () => ({ count: 0 }),
    getters: { double: (state) => state.count * 2 },
    actions: {
      add() {
        this.count += this.step();
      },
      step: () => 1,
    },
  })(createPinia());
  const isAsBefore = rememberShape(store);
  for (const [key, access] of [
    ['count', 'set'],
    ['double', 'get'],
  ])
    expect(() => spyOn(store, key, access)).toThrow(/the object is reactive/);
  when(spy(store).step).thenReturn(5);
  store.add();
  expect(store.step).toHaveBeenSelfCalled();
  restore();
  store.add();
  expect([store.double, isAsBefore()]).toEqual([12, true]);
});

test("Vue's effects do not run for a spy, and do for each write", () => {
  class Cart {
    total = 0;
    add() {
      this.total++;
    }
  }
  const cart = reactive(new Cart());
  const isAsBefore = rememberShape(cart);
  const seen = [];
  watchSyncEffect(() => seen.push([typeof cart.add, ...Object.values(cart)].join()));
  const double = computed(() => cart.total * 2);
  const write = spyOn(spy(cart), 'total', 'set');
  cart.add();
  cart.add();
  expect(write.mock.calls).toEqual([[1], [2]]);
  restore();
  spy(readonly(cart));
  restore();
  cart.total = 0;
  expect([seen, double.value, isAsBefore()]).toEqual([
    ['function,0', 'function,1', 'function,2', 'function,0'],
    0,
    true,
  ]);
});
