namespace Usbp.Plugins.Hid;

/// <summary>The movements and buttons of a <see cref="HidDriver"/>.</summary>
/// <inheritdoc cref="HidKeyboard" path="/remarks"/>
public sealed class HidMouse
{
    private readonly ReportSender sender;

    // Only the sequence whose turn it is touches these two.
    private readonly byte[] buffer = new byte[MouseReport.Size];
    private MouseButtons held;

    internal HidMouse(ReportSender sender) => this.sender = sender;

    /// <summary>Moves right by <paramref name="x"/> and down by <paramref name="y"/> in a straight line, in as many reports as it takes.</summary>
    public Task MoveAsync(int x, int y, CancellationToken cancellationToken = default) => SendAsync(Move(x, y, 0), cancellationToken);

    /// <summary>Turns the wheel away from the user, or towards them for a negative number.</summary>
    public Task ScrollAsync(int notches, CancellationToken cancellationToken = default) => SendAsync(Move(0, 0, notches), cancellationToken);

    /// <summary>Presses buttons and lets them go.</summary>
    public Task ClickAsync(MouseButtons buttons = MouseButtons.Left, CancellationToken cancellationToken = default) =>
        SendAsync(Click(buttons), cancellationToken);

    /// <summary>Holds exactly these buttons from now on, as for dragging.</summary>
    public Task HoldAsync(MouseButtons buttons, CancellationToken cancellationToken = default) => SendAsync(Hold(buttons), cancellationToken);

    private Task SendAsync(IEnumerable<ReadOnlyMemory<byte>> sequence, CancellationToken cancellationToken) =>
        sender.SendAllAsync(sequence, () => new MouseReport(held).WriteTo(new byte[MouseReport.Size]), cancellationToken);

    private IEnumerable<ReadOnlyMemory<byte>> Move(long x, long y, long wheel)
    {
        var steps = (Math.Max(Math.Max(Math.Abs(x), Math.Abs(y)), Math.Abs(wheel)) + sbyte.MaxValue - 1) / sbyte.MaxValue;
        for (var step = 0L; step < steps; step++)
        {
            yield return new MouseReport(held, Part(x, step), Part(y, step), Part(wheel, step)).WriteTo(buffer);
        }

        sbyte Part(long whole, long step) => (sbyte)((whole * (step + 1) / steps) - (whole * step / steps));
    }

    private IEnumerable<ReadOnlyMemory<byte>> Click(MouseButtons buttons)
    {
        yield return new MouseReport(held | buttons).WriteTo(buffer);
        yield return new MouseReport(held).WriteTo(buffer);
    }

    private IEnumerable<ReadOnlyMemory<byte>> Hold(MouseButtons buttons)
    {
        held &= buttons;
        yield return new MouseReport(buttons).WriteTo(buffer);
        held = buttons;
    }
}
