using Usbp.Cli;

// Exit, since returning would wait for any foreground thread that a plugin left behind.
Environment.Exit(await new Tool(Terminal.OfProcess()).RunAsync(args));
