namespace Usbp.Controllers;

/// <summary>Something that the host did, on its way from the thread that reads endpoint 0 to the engine. It is reused.</summary>
internal sealed class BusMessage(int longestData) : IDisposable
{
    private CancellationTokenSource abort = new();
    private volatile bool answered;
    private volatile bool ended;

    public enum MessageKind
    {
        Reset,
        Disconnected,
        Suspended,
        Resumed,
        Request,
    }

    public MessageKind Kind { get; private set; }

    /// <summary>The <see cref="BusRelay.Epoch"/> in which it happened.</summary>
    public int Epoch { get; private set; }

    public UsbSpeed Speed { get; set; }

    public SetupPacket Setup { get; set; }

    public byte[] Data { get; } = new byte[longestData];

    public int DataLength { get; set; }

    public CancellationToken Aborted => abort.Token;

    /// <summary>The engine's answer, once it has one.</summary>
    public int? Answer => answered ? Result : null;

    /// <summary>Whether the status stage succeeded, once the kernel is done with the request.</summary>
    public bool? Outcome => ended ? Acknowledged : null;

    private int Result { get; set; }

    private bool Acknowledged { get; set; }

    public void Begin(MessageKind kind, int epoch)
    {
        (Kind, Epoch, DataLength, answered, ended) = (kind, epoch, 0, false, false);
        if (abort.IsCancellationRequested)
        {
            abort = new();
        }
    }

    public void SetAnswer(int result) => (Result, answered) = (result, true);

    public void End(bool acknowledged) => (Acknowledged, ended) = (acknowledged, true);

    /// <summary>Tells the handler to give up. Its callbacks run on another thread.</summary>
    public void Abort() => _ = abort.CancelAsync();

    public void Dispose() => abort.Dispose();
}
