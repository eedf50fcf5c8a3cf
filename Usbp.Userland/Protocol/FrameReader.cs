using System.Net.Sockets;

namespace Usbp.Userland;

/// <summary>Cuts what arrives on a socket into frames. A transfer's data goes straight to the buffer that it is meant for.</summary>
internal sealed class FrameReader(Socket socket, IFrameHandler handler)
{
    private const int HeadSize = 8;

    /// <summary>How many receives a peer that always has more gets before its thread is offered to others.</summary>
    private const int Turn = 64;

    private readonly byte[] usual = new byte[8 << 10];

    /// <summary>Reads until the other side closes the connection between two frames.</summary>
    /// <exception cref="ProtocolException">A frame is wrong.</exception>
    /// <exception cref="SocketException">The connection broke.</exception>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        // Every wait is in this one method, because a further async method would allocate for each frame.
        var (buffer, start, end, receives) = (usual, 0, 0, 0);
        while (true)
        {
            var frame = end - start >= HeadSize ? Wire.Parse<FrameHead>(buffer.AsSpan(start..end)) : default;
            var needed = HeadSize + BufferedPartOf(frame);
            if (end - start < needed)
            {
                // A long message gets its room as it arrives, not when it is announced.
                var next = needed <= usual.Length ? usual : end - start < buffer.Length ? buffer : new byte[Math.Min(needed, buffer.Length * 4)];
                buffer.AsSpan(start..end).CopyTo(next);
                (buffer, start, end) = (next, 0, end - start);
                if (++receives % Turn == 0)
                {
                    await Task.Yield();
                }

                var count = await socket.ReceiveAsync(buffer.AsMemory(end), cancellationToken);
                if (count == 0 && end == 0)
                {
                    return;
                }

                end += Arrived(count);
                continue;
            }

            var (held, room) = Dispatch(frame, buffer.AsSpan(start + HeadSize, needed - HeadSize));
            start += needed;
            if (held is not null)
            {
                await held.WaitAsync(cancellationToken);
                continue;
            }

            var filled = Math.Min(room.Length, end - start);
            buffer.AsSpan(start, filled).CopyTo(room.Span);
            start += filled;
            while (filled < room.Length)
            {
                filled += Arrived(await socket.ReceiveAsync(room[filled..], cancellationToken));
            }

            handler.EndData();
        }
    }

    private static int Arrived(int count) => count > 0 ? count : throw new ProtocolException("the connection closed in the middle of a frame");

    private static string NameOf(MessageType type) => Enum.IsDefined(type) ? type.ToString().ToUpperInvariant() : $"type {(uint)type}";

    /// <summary>Checks a frame's declared length, and returns how much of its payload goes through the reader's own buffer.</summary>
    private int BufferedPartOf(FrameHead frame)
    {
        var (buffered, most) = frame.Type == handler.DataType
            ? (Math.Min(frame.Length, Wire.DataHeadSize), Wire.DataHeadSize + UsbpLimits.TransferBytes)
            : (frame.Length, Wire.MessageBytes);
        return frame.Length <= most
            ? (int)buffered
            : throw new ProtocolException($"a {NameOf(frame.Type)} frame declares {frame.Length} bytes, and the limit is {most >> 20} MiB");
    }

    private (Task? Held, Memory<byte> Room) Dispatch(FrameHead frame, ReadOnlySpan<byte> payload)
    {
        try
        {
            return frame.Type == handler.DataType
                ? (null, handler.BeginData(payload, (int)frame.Length - payload.Length))
                : (handler.OnFrame(frame.Type, payload), Memory<byte>.Empty);
        }
        catch (ProtocolException wrong)
        {
            throw new ProtocolException($"a {NameOf(frame.Type)} frame is wrong: {wrong.Message}");
        }
    }
}
