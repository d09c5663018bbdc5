import { mock, spy, when } from 'partial-spy';
import { classWith, heapUsed, report } from './harness.mjs';

const COUNT = Number(process.env.BENCH_TESTS);
const { Class } = classWith(6, 3);
const singleton = new Class();
const references = [];
let start, heapBefore;

beforeAll(() => {
  heapBefore = heapUsed();
  start = performance.now();
});

for (let index = 0; index < COUNT; index++) {
  test(`${index}`, () => {
    const [object, double, argument, answer] = [spy(new Class()), mock(Class), {}, {}];
    when(object.m2).calledWith(argument).thenReturn(answer);
    spy(singleton).m3.mockReturnValue(answer);
    for (const target of [object, singleton, double])
      for (const name of ['m0', 'm2', 'm3']) target[name](argument);
    expect(object.m0).toHaveBeenCalledOnSuper();
    references.push(...[object, double, argument, answer].map((value) => new WeakRef(value)));
  });
}

afterAll(async () => {
  const milliseconds = performance.now() - start;
  // A WeakRef holds its value until the current task is over.
  await new Promise((resolve) => setTimeout(resolve));
  const bytes = heapUsed() - heapBefore;
  const held = references.filter((reference) => reference.deref()).length;
  report(`tests ${COUNT}`, { milliseconds, bytes, held, made: references.length });
});
