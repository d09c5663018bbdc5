import { calls, mock, spy } from 'partial-spy';
import { compileAndRun, compilers } from '../../support/compilers';

describe.each(Object.keys(compilers))('a class %s', (compiler) => {
  test('gives a double with its methods, and no others', () => {
    const Api = compileAndRun(
      compiler,
      `
      class Base { reset = () => {}; }
      var result = class Api extends Base {
        url = '/';
        load = () => 1;
        save = async (item) => item;
        sorted = [].map(() => 1);
        static create = () => new Api();
        constructor(retry = () => {}) {
          super();
          this.cancel = function () { this.phantom = () => {}; };
          // this.commented = () => {};
          this.text = 'this.quoted = () => {}';
          this.helper = new (class { inner = () => {}; })();
        }
        drain(
          onError = () => {},
        ) { let local; local = () => {}; return [onError, local]; }
      };`,
    );
    expect(Object.getOwnPropertyNames(mock(Api)).sort()).toEqual([
      'cancel',
      'drain',
      'load',
      'reset',
      'save',
    ]);
  }, 30_000);

  test('is copied by snapshotArgs, unless it has hidden state', () => {
    const [Item, Secret] = compileAndRun(
      compiler,
      `
      const all = new Set();
      var result = [
        class Item {
          static #made = 0;
          quantity = 1;
          constructor(cart = new Set()) { cart.add(this); all.add(this); Item.#made++; }
          addTo(cart) { cart.add(this); /* this.#none */ }
          get [Symbol.toStringTag]() { return 'Item'; }
        },
        class Secret { #code = 1; get code() { return this.#code; } },
      ];`,
    );
    const store = spy({ save() {} }, { snapshotArgs: true });
    const [item, secret] = [new Item(), new Secret()];
    store.save(item, secret, Object(1));
    item.quantity = 2;
    const [copy, kept, boxed] = calls(store.save)[0].args;
    expect([copy.quantity, kept === secret, boxed + 1]).toEqual([1, true, 2]);
  }, 30_000);
});

test('a double has the fields that keepNames has wrapped', () => {
  const Api = new Function(
    'n',
    'return class { load = n(() => 1, "load"); label = n(() => 1, "other"); }',
  )();
  expect(Object.getOwnPropertyNames(mock(Api))).toEqual(['load']);
});
