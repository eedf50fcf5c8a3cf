using Usbp.Cli;
using Usbp.Engine;

if (args is ["run", ..])
{
    MefWarmUp.Begin();
}

// Exit, since returning would wait for any foreground thread that a plugin left behind.
Environment.Exit(await new Tool(Terminal.OfProcess()).RunAsync(args));
