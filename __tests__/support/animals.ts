/** Fresh classes, so that a test may freeze or break them. */
export function animals() {
  class Animal {
    constructor(name = 'animal') {
      this.name = name;
    }
    static create(name) {
      return new this(name);
    }
    speak(word = '') {
      return `${this.name}${word}`;
    }
    eat(food) {
      return `eats ${food}`;
    }
  }
  class Dog extends Animal {
    speak(word) {
      return `${super.speak(word)} barks`;
    }
    greet() {
      return this.speak('!');
    }
    snack() {
      return super.eat('a bone');
    }
  }
  class Puppy extends Dog {
    static create(name) {
      return super.create(`little ${name}`);
    }
    speak(word) {
      return `${super.speak(word)} softly`;
    }
  }
  return { Animal, Dog, Puppy };
}
