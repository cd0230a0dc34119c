// The selected zone is in the URL's fragment, which survives a reload and is never sent to the node.

export const linkTo = origin => `#zone=${encodeURIComponent(origin)}`;

export function selectedZone() {
  const origin = new URLSearchParams(location.hash.slice(1)).get('zone')?.toLowerCase();
  return origin ? origin.replace(/\.?$/, '.') : undefined;
}
