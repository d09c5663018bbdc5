/**
 * @jest-environment jsdom
 * @vitest-environment jsdom
 */
import { calls, spyOn, stub, when } from 'partial-spy';

describe('an instance of a stubbed DOM class', () => {
  test('keeps what is assigned to its accessors', () => {
    const Reader = stub(globalThis, 'FileReader');
    const [reader, done] = [new FileReader(), () => {}];
    reader.onload = done;
    reader.readAsText(new Blob());
    expect([reader.onload, reader.result, new FileReader().onload]).toEqual([
      done,
      undefined,
      undefined,
    ]);
    expect(calls(Reader)[0].receiver === reader).toBe(true);
    expect(Object.keys(reader)).toEqual([]);
  });

  test('asks a rule first', () => {
    stub(globalThis, 'FileReader');
    const [reader, other] = [new FileReader(), new FileReader()];
    when(spyOn(FileReader.prototype, 'result', 'get')).thenReturn('all');
    when(spyOn(other, 'result', 'get')).thenReturn('one');
    expect([reader.result, other.result]).toEqual(['all', 'one']);
  });

  test('leaves a real one as it is', () => {
    const real = new FileReader();
    stub(globalThis, 'FileReader');
    expect(real.readyState).toBe(0);
  });
});
