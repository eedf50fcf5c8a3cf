namespace Usbp.Plugins.Cdcef;

/// <summary>A run of frames that may share a transfer. See <see cref="EthernetLink.BeginBatch"/>.</summary>
public ref struct FrameBatch : IDisposable
{
    private FrameQueue? queue;

    internal FrameBatch(FrameQueue queue) => this.queue = queue.TryHold() ? queue : null;

    /// <summary>Sends what was held back.</summary>
    public void Dispose()
    {
        queue?.Release();
        queue = null;
    }
}
