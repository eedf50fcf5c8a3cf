namespace Usbp.Testing;

/// <summary>A device's reply to DFU_GETSTATUS.</summary>
/// <param name="Code">How the last request went.</param>
/// <param name="State">The state that the device is now in.</param>
/// <param name="PollTimeout">How long the host should wait before it asks again.</param>
public readonly record struct DfuStatus(DfuStatusCode Code, DfuState State, TimeSpan PollTimeout = default)
{
    internal const int Size = 6;

    internal static DfuStatus Parse(ReadOnlySpan<byte> reply) => reply.Length == Size
        ? new((DfuStatusCode)reply[0], (DfuState)reply[4], TimeSpan.FromMilliseconds(reply[1] | (reply[2] << 8) | (reply[3] << 16)))
        : throw new InvalidDataException($"A DFU status has {Size} bytes, not {reply.Length}.");
}
