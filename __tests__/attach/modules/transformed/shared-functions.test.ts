import { restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import * as billing from './billing';
import byDefault, * as routes from './routes';
import { dispatch, download, facade, handlers, upload, upsert } from './routes';

describe('a function that only fills keys leaves each a spy of its own', () => {
  test("in a factory's object", () => {
    const logger = routes.createLogger();
    when(spyOn(logger, 'error')).thenReturn('stubbed');
    spy(logger);
    expect(logger.info('ok')).toBe('ok');
    expect(logger.error).not.toHaveBeenCalled();
    expect(logger.info).toHaveBeenInvokedOnce();
    expect(trace(logger)).toBe('write("ok")');
  });

  test('in two objects', () => {
    stub(upload);
    expect(download.onDone()).toBe('ignored');
    expect(upload.onError).not.toHaveBeenCalled();
  });

  test("under another name, if it is another module's", () => {
    stub(facade, 'sum');
    expect([facade.sum(10), billing.total(10)]).toEqual([undefined, 12]);
  });
});

describe('a key of its own name offers the function itself', () => {
  test('in a facade', () => {
    when(spyOn(facade, 'tax')).thenReturn(0);
    expect(billing.total(10)).toBe(10);
  });

  test('beside a second key', () => {
    const list = spy(routes.createList());
    list.push();
    list.twice();
    expect(list.add).toHaveBeenInvokedTimes(3);
  });
});

describe('a stubbed function gets the calls of the stubbed keys that it fills', () => {
  test.each([
    ['with its module', () => stub(routes, { except: ['dispatch'] })],
    ['before them', () => [stub(upsert), stub(handlers)]],
    ['after them', () => [stub(handlers), stub(upsert)]],
  ])('%s', (_, stubAll) => {
    stubAll();
    when(upsert).thenReturn('stubbed');
    expect(dispatch('create')).toBe('stubbed');
    expect(upsert).toHaveBeenInvokedOnce();
    expect(handlers.update).not.toHaveBeenCalled();
  });

  test('and they stay inert once it is real again', () => {
    stub(upsert);
    stub(handlers);
    restore(upsert);
    expect([dispatch('create'), upsert()]).toEqual([undefined, 'saved']);
  });
});

describe('what except names stays real under any other key', () => {
  test.each([['validate'], [/^valid/]])('a function, by %s', (name) => {
    stub(routes, { except: [name] });
    expect([routes.validate(), byDefault.validate(), upsert()]).toEqual([
      'valid',
      'valid',
      undefined,
    ]);
  });

  test('an object', () => {
    stub(routes, { except: ['store'] });
    expect([routes.store.open(), routes.validate()]).toEqual(['open', undefined]);
  });

  test('all that an object holds', () => {
    stub(routes, { except: ['upsert', 'dispatch'] });
    expect(dispatch('update')).toBe('saved');
  });
});

describe("restoring a facade ends the spies on another module's function", () => {
  test('if they were made through it', () => {
    stub(facade);
    restore(facade);
    expect(billing.tax(10)).toBe(2);
  });

  test('and not otherwise', () => {
    stub(billing);
    spy(facade);
    restore(facade);
    expect(billing.tax(10)).toBeUndefined();
  });
});
