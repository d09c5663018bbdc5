import { spy, spyOn, when } from 'partial-spy';

/** A singleton with a private method that reads the disk. */
class Settings {
  private static instance: Settings | undefined;
  private values: Record<string, string> | undefined;

  static getInstance(): Settings {
    return (this.instance ??= new Settings());
  }

  get(key: string): string | undefined {
    this.values ??= this.readFile();
    return this.values[key];
  }

  reload(): void {
    this.values = undefined;
  }

  private readFile(): Record<string, string> {
    throw new Error('There is no settings file in a test');
  }
}

describe('a singleton with a private method', () => {
  beforeEach(() => Settings.getInstance().reload());

  test('reads its file once, however often it is asked', () => {
    const settings = spy(Settings.getInstance());
    const readFile = spyOn(settings, 'readFile');
    when(readFile).thenReturn({ theme: 'dark' });

    expect([settings.get('theme'), settings.get('font')]).toEqual(['dark', undefined]);

    expect(readFile).toHaveBeenInvokedOnce();
    expect(readFile).toHaveBeenSelfCalled();
  });

  test('is itself again in the next test', () => {
    expect(() => Settings.getInstance().get('theme')).toThrow('no settings file');
  });
});
