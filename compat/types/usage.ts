// Compiled, never run. run.mjs puts an import of the runner's `expect` first, where it needs one.
import {
  anyArgs,
  calls,
  mock,
  partial,
  replace,
  restore,
  spy,
  spyOn,
  stub,
  superOf,
  trace,
  waitForCall,
  when,
} from 'partial-spy';
import type { Call, DeepSpied, Handle, Spied } from 'partial-spy';

interface User {
  id: number;
  name: string;
}

abstract class Store {
  protected flush(force: boolean): boolean {
    return force;
  }
  save(_user: User): void {}
}

class Repo extends Store {
  table = 'users';
  private constructor(readonly url: string) {
    super();
  }
  static open(url: string): Repo {
    return new Repo(url);
  }
  async find(id: number, _hint?: string): Promise<User> {
    return { id, name: this.quote('ann') };
  }
  async close(): Promise<void> {}
  log(_level: number, ..._parts: string[]): void {}
  parse(text: string): number;
  parse(bytes: Uint8Array): string;
  parse(input: string | Uint8Array): number | string {
    return input.length;
  }
  first<T>(items: T[]): T | undefined {
    return items[0];
  }
  private quote(text: string): string {
    return text;
  }
}

class Client {
  constructor(readonly port: number) {}
}

const ann: User = { id: 1, name: 'ann' };
const repo: Spied<Repo> = spy(Repo.open('db'), { only: ['find', /^s/], snapshotArgs: true });
const stillRepo: Repo = repo;
const generic: string | undefined = repo.first(['a']);

when(repo.find).calledWith(1).thenResolve(ann, ann).thenReject(new Error()).thenCallReal();
when(repo.find).calledWith(expect.any(Number), anyArgs).thenResolve(ann);
when(repo.save)
  .calledWith({ id: expect.any(Number), name: 'ann' })
  .thenReturn();
when(repo.log).calledWith(1, anyArgs, 'end').thenThrow(new Error());
when(repo.close).thenResolve();
when(repo.parse).calledWith('1').thenReturn(1);
when(repo.find).thenAnswer(({ args: [id], proceed }) => proceed(id + 1));
when(spyOn(repo, 'quote')).calledWith('a').thenReturn('b');
when(spyOn(stillRepo, 'flush')).thenReturn(true);
when(spyOn(repo, 'table', 'get')).thenReturn('people');
when(spyOn(repo, '#audit')).calledWith(1).thenReturn(generic);
when(spyOn({ Client }, 'Client')).calledWith(80).thenReturn(mock(Client));
when(spy(Repo).open).thenReturn(mock(Repo, { fields: { table: 't' }, strict: true }));
when(superOf(repo.save, Store)).calledWith(ann).thenReturn();
when(mock(Store).save).thenCallReal();
when(mock<{ send(to: string): boolean }>({ name: 'Mailer' }).send).thenReturn(true);
spy(Repo).prototype.find.mockResolvedValue(ann).mockClear();
spyOn(repo, '#audit', { declaredBy: Store });
restore(superOf(Repo));
{
  using handle: Handle<(text: string) => string> = spyOn(repo, 'quote');
  handle.mockImplementation((text) => text.trim());
}

const id: number = calls(repo.find)[0]!.args[0] + repo.find.mock.calls[0]![0];
const sender: Call | undefined = calls(repo)[id]?.sender;
void waitForCall(repo.save, { times: 2 }).then((call) => call.args[0].name + sender?.name);
trace(repo, repo.find, { format: 'mermaid' }).split('\n');

expect(repo.find).toHaveBeenInvokedOnce();
expect(repo.find).not.toHaveBeenInvokedOnceWith(1, anyArgs);
expect(repo.find).toHaveBeenInvokedTimes({ atLeast: 1 }, { with: [1] });
expect(repo.find).toHaveBeenCalledOn(Repo);
expect([repo.find, repo.save]).toHaveBeenCalledInOrder();
expect(repo.save).toHaveBeenCalledOnSuper(Store);
expect(repo.save).toHaveBeenSelfCalled();
expect(repo.save).toHaveBeenCalledBy(repo.find, { transitive: true });
expect(repo).toBePartialSpyOf(Repo);
expect(repo).toHaveReceivedOnly(repo.find);
expect(repo).toHaveNoUnusedStubs();
expect(repo.find).toHaveBeenCalledWith(1);

interface Db {
  user: { find(id: number): Promise<User>; address?: { city(): string } };
  start?(port: number): boolean;
}
interface Emitter {
  on(event: 'e1', listener: (value: 1) => void): 1;
  on(event: 'e2', listener: (value: 2) => void): 2;
  on(event: 'e3', listener: (value: 3) => void): 3;
  on(event: 'e4', listener: (value: 4) => void): 4;
  on(event: 'e5', listener: (value: 5) => void): 5;
  on(event: 'e6', listener: (value: 6) => void): 6;
  on(event: 'e7', listener: (value: 7) => void): 7;
  on(event: 'e8', listener: (value: 8) => void): 8;
  on(event: 'e9', listener: (value: 9) => void): 9;
  on(event: 'e10', listener: (value: 10) => void): 10;
}
declare const tax: (net: number) => number;
declare const environment: Record<string, string | undefined>;

const db: DeepSpied<Db> = mock<Db>({
  deep: true,
  chain: [/^with/],
  absent: ['schedule'],
  methods: ['then'],
});
const plainDb: Db = db;
db.user.find.mockResolvedValue(ann);
when(db.user.address.city).thenReturn('Oslo');
when(mock<Db>().start).calledWith(80).thenReturn(true);
when(spyOn(globalThis, 'Date')).thenAnswer(() => new Date(0));
when(mock<Emitter>().on).calledWith('e1', expect.any(Function)).thenReturn(1);
when(spy(tax)).calledWith(100).thenReturn(1);
spy(tax).mockReturnValue(1);
const { result } = calls(repo.find)[0]!;
if (result.type === 'return') void result.value.then((user) => user.name);
{
  using table = replace(repo, 'table', 'people');
  void table;
  replace(stillRepo, 'quote', (text: string) => text);
  replace(environment, 'REGION', undefined);
  replace(plainDb, 'start', () => true);
}

// @ts-expect-error a wrong result, deep down
db.user.find.mockResolvedValue('ann');
// @ts-expect-error a wrong result of an optional method
when(mock<Db>().start).thenReturn('yes');
// @ts-expect-error no overload has that event
when(mock<Emitter>().on).calledWith('e11', expect.any(Function));
// @ts-expect-error a wrong result of a function
when(spy(tax)).thenReturn('1');
// @ts-expect-error neither a date nor a text
when(spyOn(globalThis, 'Date')).thenReturn(5);
// @ts-expect-error the call may have thrown
void result.value.then;
// @ts-expect-error a wrong value
replace(repo, 'table', 1);
// @ts-expect-error a misspelt key
replace(repo, 'tabel', 'people');
// @ts-expect-error a primitive
spy(42);
// @ts-expect-error an unknown option
spy(repo, { onyl: [] });
// @ts-expect-error a field is no method
spyOn(repo, 'table');
// @ts-expect-error not a function
when(repo.table);
// @ts-expect-error a wrong argument
when(repo.find).calledWith('1');
// @ts-expect-error a wrong argument before anyArgs
when(repo.find).calledWith('1', anyArgs);
// @ts-expect-error a missing argument
when(repo.find).calledWith();
// @ts-expect-error a wrong field
when(repo.save).calledWith({ id: '1', name: 'ann' });
// @ts-expect-error a wrong result
when(repo.find).thenResolve('ann');
// @ts-expect-error a value where a promise is due
when(repo.find).thenReturn(ann);
// @ts-expect-error not async
when(repo.parse).thenResolve(1);
// @ts-expect-error not async
when(repo.save).thenReject(new Error());
// @ts-expect-error no value
when(repo.parse).thenReturn();
// @ts-expect-error a wrong argument for the real method
when(repo.find).thenAnswer(({ proceed }) => proceed('1'));
// @ts-expect-error a private method keeps its type
when(spyOn(repo, 'quote')).thenReturn(1);
// @ts-expect-error so does a protected one
when(spyOn(stillRepo, 'flush')).calledWith('yes');
// @ts-expect-error and a field
when(spyOn(repo, 'table', 'get')).thenReturn(1);
// @ts-expect-error the runner's methods are typed too
repo.find.mockResolvedValue(1);
// @ts-expect-error a wrong field of a double
mock(Repo, { fields: { table: 1 } });
// @ts-expect-error it takes no arguments
expect(repo.find).toHaveBeenInvokedOnce(1);
// @ts-expect-error an empty range
expect(repo.find).toHaveBeenInvokedTimes({});
// @ts-expect-error not a class
expect(repo.save).toHaveBeenCalledOnSuper('Store');
// @ts-expect-error the class is missing
expect(repo).toBePartialSpyOf();

type Only<T, U> = { [K in keyof T]: K extends keyof U ? T[K] : never };
interface Shop {
  /** The shape of a generated client's queries. */
  find<T extends { id?: number }>(
    args?: Only<T, { id?: number }>,
  ): Promise<T extends { id: 1 } ? string : number>;
  owner: { name: string; age?: number; greet(): string };
  current: { id: number } | null;
  session: { end(): void } | null;
  tags: string[];
  opened: Date;
  Client: new (port: number) => Client;
}
const shop = mock<Shop>({
  deep: true,
  fields: { owner: { name: 'Ann' } },
  methods: [Symbol.asyncIterator],
});
const limits = { retries: 3, mode: 'fast', ports: [80, 443], nested: { on: true } } as const;
declare const settings: { mode: 'fast' | 'safe' };
when(shop.find).thenResolve(1);
shop.find.mockResolvedValue(1);
shop.session.end.mockReturnValue();
shop.Client.mockClear();
shop.current = null;
shop.current = { id: 1 };
shop.owner.name = 'Bob';
shop.tags = ['a'];
shop.opened = new Date();
replace(spy({ find: (): number => 1 }), 'find', () => 2);
replace(limits, 'retries', 0);
replace(limits, 'ports', [8080]);
replace(limits, 'nested', { on: false });
replace(globalThis, '__DEV__', true);
replace(limits as object, 'HIDDEN', 1);

const next: (error?: Error) => void = stub<(error?: Error) => void>({ name: 'next', strict: true });
stub()(1, 2);
stub(stillRepo, { except: ['log'], strict: true }).find.mockResolvedValue(ann);
stub({ name: 'a', run: (): number => 1 }).run.mockReturnValue(2);
stub(Repo).prototype.find.mockResolvedValue(ann);
when(stub(tax)).thenReturn(1);
when(stub(stillRepo, 'find', { strict: true }))
  .calledWith(1)
  .thenResolve(ann);
when(stub(stillRepo, 'quote')).thenReturn('a');
when(stub(stillRepo, 'table', 'get')).thenReturn('a');
when(stub({ Client }, 'Client')).thenReturn(mock(Client));
void next;

// @ts-expect-error a wrong result of a generic method
when(shop.find).thenResolve(true);
// @ts-expect-error a wrong field, deep down
mock<Shop>({ deep: true, fields: { owner: { name: 1 } } });
// @ts-expect-error a wrong value for a field
shop.current = 5;
// @ts-expect-error widened, but still a number
replace(limits, 'retries', 'none');
// @ts-expect-error a union is not widened
replace(settings, 'mode', 'slow');
// @ts-expect-error a global that exists keeps its type
replace(globalThis, 'parseInt', 1);
// @ts-expect-error a wrong function for a handle
replace(spy({ find: (): number => 1 }), 'find', () => 'a');
// @ts-expect-error a wrong result of a stub
when(stub(stillRepo, 'find')).thenResolve(1);
// @ts-expect-error a field is no method
stub(stillRepo, 'table');
// @ts-expect-error an unknown option
stub(stillRepo, { strcit: true });
// @ts-expect-error that option is for stub
spy(stillRepo, { strict: true });

class Query {
  private clauses: unknown[] = [];
  extra: any;
  where(clause: string): this {
    this.clauses.push(clause);
    return this;
  }
  async ready(): Promise<this> {
    return this;
  }
}
const plainQuery = new Query();
when(spy(plainQuery).where).thenReturn(plainQuery);
when(mock(Query).ready).thenResolve(plainQuery);
mock(Query).where.mockReturnValue(plainQuery);
// @ts-expect-error -- it is no query
when(spy(plainQuery).where).thenReturn({ where: 1 });
// @ts-expect-error -- a plain result keeps its private members
when(spy({ make: () => plainQuery }).make).thenReturn({ ...plainQuery });

interface Result {
  data?: { user: User; tags: string[] };
  pending: boolean;
  reload(): void;
}
declare const useResult: () => Result;
declare const loadResult: () => Promise<Result | undefined>;
when(useResult).thenReturn(partial({ data: { user: { name: 'Ann' } } }));
when(loadResult).thenResolve(partial({ pending: true }));
stub(loadResult).mockResolvedValue(partial({}));
export const someUsers: User[] = partial([{ id: 1 }]);
export const userList: ArrayLike<User> & Iterable<User> = partial([{ id: 1 }]);
// @ts-expect-error -- a wrong part
when(useResult).thenReturn(partial({ data: { user: { name: 1 } } }));
// @ts-expect-error -- an unknown part
when(useResult).thenReturn(partial({ pendng: true }));

when(useResult).thenReturn(mock({ fields: { pending: true } }));
when(loadResult).thenResolve(mock({ fields: { pending: true } }));
export const mockedResult: Result = mock({ fields: { pending: true } });
export const fromFields: number = mock({ fields: { count: 1 } }).count;
// @ts-expect-error -- a wrong field
when(useResult).thenReturn(mock({ fields: { pending: 1 } }));

declare const readText: (path: string, done: (error: Error | null, text: string) => void) => void;
when(readText).thenCallBack(null, 'text').thenCallBack(new Error('gone'));
// @ts-expect-error -- a wrong argument
when(readText).thenCallBack(null, 1);
// @ts-expect-error -- options are no callback
when(stub<(done: (text: string) => void, options?: object) => void>()).thenCallBack(5);
// @ts-expect-error -- it takes no callback
when(useResult).thenCallBack();

interface Rows extends PromiseLike<User[]> {
  limit(count: number): Rows;
}
interface Select {
  from(table: string): { where(id: number): Rows };
}
const select = mock<Select>({ chain: true, methods: ['then'] });
when(select.then).thenResolve([ann]);
when(select.limit).calledWith(1).thenThrow(new Error('full'));
// @ts-expect-error -- a wrong argument of a later link
when(select.where).calledWith('a');
// @ts-expect-error -- it is awaitable only if methods names then
void mock<Select>({ chain: true }).then;

const Watcher = stub<new (changed: (size: number) => void) => object>();
calls(Watcher)[0].args[0](7);
const ClientDouble = stub<typeof Client>();
export const port: number = calls(ClientDouble)[0].args[0];

const kiosk = stub(
  {
    orders: {
      async find(_id: number) {
        return ann;
      },
    },
  },
  { deep: true },
);
kiosk.orders.find.mockResolvedValue(ann);
// @ts-expect-error -- a wrong result of a nested method
kiosk.orders.find.mockResolvedValue(1);
