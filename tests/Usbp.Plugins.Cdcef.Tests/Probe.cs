using System.Threading.Channels;

namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>A back end that lets a test stand at the device's end of the link.</summary>
internal sealed class Probe : IEthernetBackend
{
    private readonly Channel<byte[]> frames = Channel.CreateUnbounded<byte[]>();

    public EthernetLink Link { get; private set; }

    public bool Echoes { get; init; }

    public bool HostPresent { get; private set; }

    public string HandoverKey => "probe";

    public Task StartAsync(EthernetLink link, CancellationToken cancellationToken)
    {
        Link = link;
        return Task.CompletedTask;
    }

    public bool Receive(ReadOnlySpan<byte> frame) => Echoes ? Link.Send(frame) : frames.Writer.TryWrite(frame.ToArray());

    public void OnHostChanged(bool present) => HostPresent = present;

    public Task<byte[]> NextAsync() => frames.Reader.ReadAsync().AsTask().WaitAsync(Wait.Patience);
}
