const LOOPBACK = /^(localhost\.?|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i;

/** Whether a host name or an address can mean this machine only. */
export const isLoopbackName = (name: string) => LOOPBACK.test(name);
