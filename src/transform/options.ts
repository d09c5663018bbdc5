/** Options of `privateMethods`. */
export interface PrivateMethodsOptions {
  /** Packages in node_modules to transform too, by name; or `true` for all of them. */
  nodeModules?: boolean | readonly string[];
}

/** Options of both forms of the transform. */
export interface PartialSpyOptions extends PrivateMethodsOptions {
  /** The files whose functions can be spied on: `true` for all, or globs from the project's root. */
  functions?: boolean | readonly string[];
}
