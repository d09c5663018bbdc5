import { calls, spy, superOf } from 'partial-spy';
import { es5Compilers } from '../../support/compilers';

const SOURCE = `
  class Base {
    constructor(id) { this.id = id; }
    static make() { return 'made'; }
    save(item) { return 'saved ' + item; }
    load() { return 'loaded'; }
  }
  class Child extends Base {
    constructor() { super(7); }
    static make() { return super.make() + '!'; }
    save(item) { return super.save(item + 1); }
    reload() { return super.load(); }
  }
  class List extends Array {
    push(item) { return super.push(item); }
  }
`;

function compile(name) {
  const code = es5Compilers[name](SOURCE);
  expect(code).not.toMatch(/class \w+ (extends|\{)/);
  return new Function(`${code}; return { Base, Child, List };`)();
}

describe.each(Object.keys(es5Compilers))('classes compiled by %s', (name) => {
  test('show super calls of an instance', () => {
    const { Base, Child } = compile(name);
    const child = spy(new Child());
    new Child().save(0);
    child.load();
    expect(child.load).not.toHaveBeenCalledOnSuper();
    expect([child.save(1), child.reload()]).toEqual(['saved 2', 'loaded']);
    expect(child.save).toHaveBeenInvokedOnce();
    expect(superOf(child.save, Base)).toHaveBeenInvokedOnceWith(2);
    expect(child.load).toHaveBeenCalledOnSuper();
  }, 30_000);

  test('show static ones', () => {
    const { Child } = compile(name);
    expect(spy(Child).make()).toBe('made!');
    expect(calls(Child).map((call) => call.name)).toEqual(['Child.make', 'Base.make']);
  });
});

test('the super(...) call is seen where it is looked up, and refused where it is not', () => {
  const { Child } = compile('Babel');
  const construction = superOf(Child);
  expect(new Child().id).toBe(7);
  expect(construction).toHaveBeenInvokedOnceWith(7);
  expect(() => superOf(compile('TypeScript').Child)).toThrow(/compiled to ES5/);
});

test('a direct call of a built-in parent is not taken for no call', () => {
  const { List } = compile('TypeScript');
  const list = spy(Object.setPrototypeOf([], List.prototype));
  list.push(1);
  expect(() => expect(list.push).not.toHaveBeenCalledOnSuper()).toThrow(/to Array cannot be seen/);
});
