using Microsoft.Extensions.Logging;

namespace Usbp;

/// <summary>Hears from a controller what the host does. The engine implements it, and so does a controller that wraps another.</summary>
/// <remarks>
/// No method blocks or runs driver code on the calling thread, but they call back into the controller, so hold no lock that
/// its endpoints need. A controller whose hardware or kernel answers SET_ADDRESS, SET_CONFIGURATION or SET_INTERFACE itself
/// still passes the request on, making one up if it must, and ignores the answer.
/// </remarks>
public abstract class ControllerListener
{
    /// <summary>The answer to a control request that is refused.</summary>
    public const int Stall = -1;

    /// <summary>Makes the controller's loggers.</summary>
    public abstract ILoggerFactory LoggerFactory { get; }

    /// <summary>The host reset the bus, and it now runs at <paramref name="speed"/>. Every connection begins with this.</summary>
    public abstract void OnReset(UsbSpeed speed);

    /// <summary>The host is gone.</summary>
    public abstract void OnDisconnected();

    /// <summary>The host suspended the bus.</summary>
    public abstract void OnSuspended();

    /// <summary>The bus is active again.</summary>
    public abstract void OnResumed();

    /// <summary>
    /// Handles a control request. The controller awaits the result, finishes the transfer and calls <see cref="OnControlEnded"/>
    /// before it passes on another request. Bus events may be reported in the meantime.
    /// </summary>
    /// <param name="setup">The request.</param>
    /// <param name="data">The data of an OUT request, or room for the reply to an IN request. It is lent until the task ends.</param>
    /// <param name="aborted">Cancelled when the host gives the request up; the task then ends promptly.</param>
    /// <returns>The number of bytes replied or taken, or <see cref="Stall"/>.</returns>
    public abstract ValueTask<int> OnControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken aborted);

    /// <summary>The current control transfer is over.</summary>
    /// <param name="acknowledged">Whether its status stage succeeded.</param>
    public abstract void OnControlEnded(bool acknowledged);
}
