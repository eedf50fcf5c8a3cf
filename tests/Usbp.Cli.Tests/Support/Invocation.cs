namespace Usbp.Cli.Tests;

/// <summary>One command of the tool, running in this process.</summary>
public sealed class Invocation : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();

    internal Invocation(IReadOnlyList<string> arguments, Vhci vhci, int? columns = null)
    {
        var tool = new Tool(new Screen(Output, Error, columns), stop.Token) { Vhci = vhci };
        Ended = Task.Run(async () => new Outcome(await tool.RunAsync(arguments), Output.ToString(), Error.ToString()));
    }

    public Transcript Output { get; } = new();

    public Transcript Error { get; } = new();

    public Task<Outcome> Ended { get; }

    /// <summary>Waits until the text has been printed this many times, on either stream.</summary>
    public async Task WaitForAsync(string text, int times = 1)
    {
        await Wait.UntilAsync(() => Ended.IsCompleted || Printed(), $"'{text}' is printed");
        Assert.True(Printed(), $"It ended without printing '{text}': {Error}");

        bool Printed() => $"{Output}{Error}".Split(text).Length > times;
    }

    public async Task<Outcome> StopAsync()
    {
        await stop.CancelAsync();
        return await Ended.WaitAsync(Wait.Patience);
    }

    public async ValueTask DisposeAsync() => await StopAsync();

    private sealed class Screen(TextWriter output, TextWriter error, int? columns) : Terminal(output, error)
    {
        public override int? Columns => columns;
    }
}
