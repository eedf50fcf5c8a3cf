using System.Buffers.Binary;
using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>Writes one pcapng section with one USB interface. Packets reach the output within a moment, so it can be read live.</summary>
internal sealed partial class PcapngWriter : IDisposable
{
    private const uint SectionBlock = 0x0A0D0D0A;
    private const uint InterfaceBlock = 1;
    private const uint PacketBlock = 6;
    private const uint ByteOrderMagic = 0x1A2B3C4D;
    private const int FlushMilliseconds = 100;

    private readonly Lock gate = new();
    private readonly ILogger logger;
    private readonly ITimer flush;
    private BufferedStream? output;
    private bool flushDue;

    public PcapngWriter(Stream destination, ILogger logger)
    {
        (output, this.logger) = (new BufferedStream(destination, 256 << 10), logger);
        flush = TimeProvider.System.CreateIdleTimer(Flush);

        // Version 1.0, a section of unknown length, and no limit on a packet's length.
        WriteWords(output, SectionBlock, 28, ByteOrderMagic, 1, uint.MaxValue, uint.MaxValue, 28);
        WriteWords(output, InterfaceBlock, 20, UsbmonHeader.LinkType, 0, 20);
        Flush();
    }

    /// <exception cref="UsbpException">The file cannot be written, or holds something other than a capture.</exception>
    public static FileStream CreateFile(string path)
    {
        try
        {
            if (new FileInfo(path) is { Exists: true } existing && ((FileInfo?)existing.ResolveLinkTarget(returnFinalTarget: true) ?? existing) is { Exists: true, Length: > 0 }
                && !IsCapture(path))
            {
                throw new UsbpException($"'{path}' is not a capture, so it is not overwritten. Pick another name, or remove it.");
            }

            var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, Share = FileShare.Read, BufferSize = 0 };
            if (!OperatingSystem.IsWindows())
            {
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            }

            return new FileStream(path, options);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new UsbpException($"Cannot write the capture '{path}': {failure.Message}", failure);
        }
    }

    public void WritePacket(long microseconds, ReadOnlySpan<byte> header, ReadOnlySpan<byte> data)
    {
        var length = (uint)(header.Length + data.Length);
        var padding = (int)(-length & 3);
        var total = 32 + length + (uint)padding;
        lock (gate)
        {
            if (output is null)
            {
                return;
            }

            try
            {
                WriteWords(output, PacketBlock, total, 0, (uint)(microseconds >> 32), (uint)microseconds, length, length);
                output.Write(header);
                output.Write(data);
                output.Write("\0\0\0"u8[..padding]);
                WriteWords(output, total);
                flushDue = flushDue || flush.Change(TimeSpan.FromMilliseconds(FlushMilliseconds), Timeout.InfiniteTimeSpan);
            }
            catch (IOException failure)
            {
                Close(failure);
            }
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            flush.Dispose();
            Close(null);
        }
    }

    private static bool IsCapture(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        Span<byte> start = stackalloc byte[4];
        return file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) == start.Length && BinaryPrimitives.ReadUInt32LittleEndian(start) == SectionBlock;
    }

    private static void WriteWords(Stream stream, params ReadOnlySpan<uint> words)
    {
        Span<byte> bytes = stackalloc byte[4];
        foreach (var word in words)
        {
            BinaryPrimitives.WriteUInt32LittleEndian(bytes, word);
            stream.Write(bytes);
        }
    }

    [LoggerMessage(120, LogLevel.Error, "The capture has stopped, and the device goes on: {Cause}")]
    private static partial void Stopped(ILogger logger, string cause);

    private void Flush()
    {
        lock (gate)
        {
            try
            {
                flushDue = false;
                output?.Flush();
            }
            catch (IOException failure)
            {
                Close(failure);
            }
        }
    }

    private void Close(IOException? cause)
    {
        try
        {
            output?.Dispose();
        }
        catch (IOException failure)
        {
            cause ??= failure;
        }

        output = null;
        if (cause is not null)
        {
            Stopped(logger, cause.Message);
        }
    }
}
