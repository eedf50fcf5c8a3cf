using System.Runtime.InteropServices;

namespace Usbp.Plugins.Hid;

/// <summary>The keys of a <see cref="HidDriver"/>.</summary>
/// <remarks>
/// Each method can be called from any thread, takes its turn, waits for a host if there is none, and ends when the host has taken
/// its last report. One that is cancelled, or whose driver stops, ends in <see cref="OperationCanceledException"/> and lets go of the keys that it pressed.
/// </remarks>
public sealed class HidKeyboard
{
    private readonly ReportSender sender;
    private readonly ReportTable reports;

    // Only the sequence whose turn it is touches these two.
    private readonly byte[] buffer = new byte[KeyboardReport.Size];
    private readonly List<HidKey> held = [];

    internal HidKeyboard(ReportSender sender, ReportTable reports) => (this.sender, this.reports) = (sender, reports);

    /// <summary>The lights as the host last set them. <see cref="HidDriver.ReportReceived"/> tells when it does.</summary>
    public KeyboardLeds Leds
    {
        get
        {
            Span<byte> report = [0];
            reports.Read(HidReportType.Output, 0, report);
            return (KeyboardLeds)report[0];
        }
    }

    /// <summary>Types text for a host that uses the US layout, whether or not Caps Lock is on. CR, LF and CRLF are each one Enter.</summary>
    /// <exception cref="UsbpException">A character is not on the keyboard. Nothing has been typed.</exception>
    public Task TypeAsync(string text, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(text);
        text = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        foreach (var rune in text.EnumerateRunes())
        {
            if (!rune.IsAscii || UsLayout.Find((char)rune.Value) is null)
            {
                throw new UsbpException($"Nothing was typed, because {UsLayout.Name(rune)} is not on a US keyboard.");
            }
        }

        return SendAsync(Type(text), cancellationToken);
    }

    /// <summary>Presses a key and lets it go.</summary>
    public Task PressAsync(HidKey key, CancellationToken cancellationToken = default) => PressAsync([key], cancellationToken);

    /// <summary>Presses keys one after another, as for Control-Alt-Delete, and then lets them all go.</summary>
    public Task PressAsync(IEnumerable<HidKey> keys, CancellationToken cancellationToken = default) => SendAsync(Press([.. keys]), cancellationToken);

    /// <summary>Holds a key down until <see cref="KeyUpAsync"/>. Hosts see at most six at once, besides the modifiers.</summary>
    public Task KeyDownAsync(HidKey key, CancellationToken cancellationToken = default) => SendAsync(Change(key, down: true), cancellationToken);

    /// <summary>Lets go of a key that <see cref="KeyDownAsync"/> holds.</summary>
    public Task KeyUpAsync(HidKey key, CancellationToken cancellationToken = default) => SendAsync(Change(key, down: false), cancellationToken);

    private Task SendAsync(IEnumerable<ReadOnlyMemory<byte>> sequence, CancellationToken cancellationToken) =>
        sender.SendAllAsync(sequence, () => [.. Report()], cancellationToken);

    private byte[] Report(params ReadOnlySpan<HidKey> pressed) => KeyboardReport.Write(buffer, CollectionsMarshal.AsSpan(held), pressed);

    private IEnumerable<ReadOnlyMemory<byte>> Type(string text)
    {
        foreach (var character in text)
        {
            var (key, shift) = UsLayout.Find(character)!.Value;
            shift ^= char.IsAsciiLetter(character) && (Leds & KeyboardLeds.CapsLock) != 0;
            yield return Report(shift ? HidKey.LeftShift : HidKey.None, key);
            yield return Report();
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> Press(HidKey[] keys)
    {
        for (var count = 1; count <= keys.Length; count++)
        {
            yield return Report(keys.AsSpan(0, count));
        }

        yield return Report();
    }

    private IEnumerable<ReadOnlyMemory<byte>> Change(HidKey key, bool down)
    {
        if (!down)
        {
            held.RemoveAll(other => other == key);
        }

        yield return Report(down ? key : HidKey.None);

        // Reached only if the host took the report.
        if (down && !held.Contains(key))
        {
            held.Add(key);
        }
    }
}
