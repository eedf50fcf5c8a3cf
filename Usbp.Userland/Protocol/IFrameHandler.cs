namespace Usbp.Userland;

/// <summary>Takes the frames that a <see cref="FrameReader"/> finds, one at a time.</summary>
internal interface IFrameHandler
{
    /// <summary>The one type whose payload is a head and then a transfer's data.</summary>
    MessageType DataType { get; }

    /// <summary>Takes any other frame. The payload is valid only during the call.</summary>
    /// <returns>A task that the next frame waits for.</returns>
    Task OnFrame(MessageType type, ReadOnlySpan<byte> payload);

    /// <summary>Checks the head of a data frame, and returns room for exactly <paramref name="length"/> bytes.</summary>
    Memory<byte> BeginData(ReadOnlySpan<byte> head, int length);

    /// <summary>Says that the room has been filled.</summary>
    void EndData();
}
