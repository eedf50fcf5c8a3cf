namespace Usbp.Engine;

/// <summary>64-bit FNV-1a. Hosts remember values made from it, so it must be the same in every process and every release.</summary>
internal static class ContentHash
{
    private const ulong OffsetBasis = 0xCBF29CE484222325;
    private const ulong Prime = 0x100000001B3;

    public static ulong Of(ReadOnlySpan<byte> content)
    {
        var hash = OffsetBasis;
        foreach (var value in content)
        {
            hash = (hash ^ value) * Prime;
        }

        // The low bits mix poorly, and they are the ones that are used alone.
        return hash ^ (hash >> 32);
    }
}
