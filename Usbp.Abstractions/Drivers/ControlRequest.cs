namespace Usbp;

/// <summary>
/// A control request on its way to a driver. It is stalled unless the driver calls <see cref="Reply"/> or <see cref="Accept"/>.
/// The object and its data are reused once the handler has finished.
/// </summary>
public sealed class ControlRequest
{
    private byte[] buffer = [];

    internal ControlRequest()
    {
    }

    /// <summary>The request as the host sent it.</summary>
    public SetupPacket Setup { get; private set; }

    /// <summary>The interface that the request is addressed to, or that holds the endpoint that it is addressed to.</summary>
    public UsbInterface? Interface { get; private set; }

    /// <summary>The endpoint that the request is addressed to.</summary>
    public UsbEndpoint? Endpoint { get; private set; }

    /// <summary>The data stage of an OUT request.</summary>
    public ReadOnlyMemory<byte> Data { get; private set; }

    /// <summary>The reply to an IN request, empty for an accepted OUT request, or null for a stall.</summary>
    internal ReadOnlyMemory<byte>? Answer { get; private set; }

    internal Action? StatusAction { get; private set; }

    /// <summary>Answers an IN request with a copy of <paramref name="data"/>, cut to the length that the host asked for.</summary>
    /// <exception cref="InvalidOperationException">This is an OUT request.</exception>
    public void Reply(ReadOnlySpan<byte> data)
    {
        if (Setup.Direction != UsbDirection.In)
        {
            throw new InvalidOperationException("An OUT request takes no data from the device; call Accept.");
        }

        Answer = Copy(data[..Math.Min(data.Length, Setup.Length)]);
    }

    /// <summary>Acknowledges an OUT request, or answers an IN request with no data.</summary>
    public void Accept() => Answer = ReadOnlyMemory<byte>.Empty;

    /// <summary>
    /// Runs <paramref name="action"/> once the status stage of this request has succeeded, and before the next request is
    /// handled. Use it for what must not happen until the host has its answer.
    /// </summary>
    public void AfterStatus(Action action) => StatusAction += action;

    internal void Begin(SetupPacket setup, ReadOnlySpan<byte> data, UsbInterface? usbInterface, UsbEndpoint? endpoint)
    {
        End();
        (Setup, Interface, Endpoint) = (setup, usbInterface, endpoint);
        Data = Copy(data);
    }

    /// <summary>Lets go of everything that could keep a plugin loaded.</summary>
    internal void End() => (Interface, Endpoint, Answer, StatusAction) = (null, null, null, null);

    private ReadOnlyMemory<byte> Copy(ReadOnlySpan<byte> data)
    {
        if (buffer.Length < data.Length)
        {
            buffer = new byte[data.Length];
        }

        data.CopyTo(buffer);
        return buffer.AsMemory(0, data.Length);
    }
}
