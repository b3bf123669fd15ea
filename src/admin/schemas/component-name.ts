/** `LocationUpdate` for `location-update`: what the names of its schemas in OpenAPI begin with. */
export function componentName(name: string): string {
  return name.replace(/(?:^|-)(.)/g, (_dash, letter: string) => letter.toUpperCase());
}
