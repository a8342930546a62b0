/** Where the app reports what no client is told. `console` and pino both fit. */
export interface Logger {
  error(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

/** A logger that cannot break a request. If it throws, the console gets the line. */
export function guardLogger(logger: Logger): Logger {
  const guard =
    (level: keyof Logger) =>
    (fields: object, message: string): void => {
      try {
        logger[level](fields, message);
      } catch (loggerError) {
        console[level](message, { ...fields, loggerError });
      }
    };
  return { error: guard("error"), warn: guard("warn") };
}

export const consoleLogger: Logger = {
  error: (fields, message) => console.error(message, fields),
  warn: (fields, message) => console.warn(message, fields),
};
