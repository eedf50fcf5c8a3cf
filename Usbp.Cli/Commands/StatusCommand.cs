using System.Text.Json.Nodes;

namespace Usbp.Cli;

/// <summary>The commands that ask a running device, and print what it then is.</summary>
internal sealed class StatusCommand(ControlClient client, Terminal terminal, bool json)
{
    private const string ClearScreen = "\e[H\e[J";
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    public async Task ShowAsync(CancellationToken stop) => Print(await client.GetStatusAsync(stop), StatusView.Print);

    public async Task ChangeAsync(string command, IReadOnlyList<string> arguments, CancellationToken stop) =>
        Print(await client.ChangeAsync(command, arguments, stop), PlanView.Print);

    public async Task WatchAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(Period);
        JsonObject? previous = null;
        do
        {
            var status = await client.GetStatusAsync(stop);
            Rates.Add(status, previous);
            if (json)
            {
                terminal.Print(status, indented: false);
            }
            else
            {
                // One write for each picture, or the screen would flicker.
                using var picture = new StringWriter();
                picture.Write(terminal.Columns is not null ? ClearScreen : previous is null ? "" : Environment.NewLine);
                StatusView.Print(new Printer(picture, terminal.Columns), status);
                terminal.Output.Write(picture.ToString());
            }

            previous = status;
        }
        while (await timer.WaitForNextTickAsync(stop) && !terminal.IsClosed);
    }

    private void Print(JsonObject status, Action<Printer, JsonNode> view)
    {
        if (json)
        {
            terminal.Print(status);
        }
        else
        {
            view(terminal.CreatePrinter(), status);
        }
    }
}
