import { makeAutoObservable } from 'mobx';
import { restore, spy, stub, when } from 'partial-spy';
import { createPinia, defineStore } from 'pinia';
import { ref } from 'vue';
import { hasAllFunctions } from '../support/runner';

const deep = { deep: true } as const;

describe('a MobX store', () => {
  class Counter {
    count = 1;
    byName = new Map([['a', 1]]);
    constructor() {
      makeAutoObservable(this);
    }
    get doubled() {
      return this.count * 2;
    }
    add = () => ++this.count;
  }

  test.each([{}, deep])('has its arrow actions stubbed, and its state as it was: %o', (options) => {
    const counter = stub(new Counter(), options);
    when(counter.add).thenReturn(7);
    expect([counter.add(), counter.count, counter.doubled, counter.byName.get('a')]).toEqual([
      7, 1, 2, 1,
    ]);
    expect(counter.add).toHaveBeenInvokedOnce();
    restore(counter);
    expect(counter.add()).toBe(2);
  });
});

describe('a Pinia store', () => {
  const storeNamed = (id: string) =>
    defineStore(id, () => {
      const count = ref(0);
      return { count, add: () => ++count.value, reset: () => (count.value = 0) };
    });

  test('is stubbed deep, and the others of its app stay real', () => {
    const pinia = createPinia();
    const [cart, earlier] = ['cart', 'earlier'].map((id) => storeNamed(id)(pinia));
    stub(cart, deep);
    expect([cart.add(), earlier.add(), storeNamed('later')(pinia).add()]).toEqual([
      undefined,
      1,
      1,
    ]);
  });

  test('keeps an action real that except names', () =>
    expect(stub(storeNamed('cart')(createPinia()), { ...deep, except: ['add'] }).add()).toBe(1));

  // Only the transform tells a package's private fields from the project's.
  (hasAllFunctions ? test : test.skip)('has each call recorded once under a deep spy', () => {
    const cart = spy(storeNamed('cart')(createPinia()), deep);
    cart.add();
    expect(cart).toHaveReceivedOnly(cart.add);
  });
});
