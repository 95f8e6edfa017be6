/** The stylesheets are modules, so that the compiler alone puts them in the package. The tag gets them formatted. */
export const css = ({ raw }: TemplateStringsArray) => raw.join('').replace(/\n\s+/g, '\n');
