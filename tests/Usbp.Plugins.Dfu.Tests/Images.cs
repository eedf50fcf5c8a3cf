namespace Usbp.Plugins.Dfu.Tests;

internal static class Images
{
    public static byte[] Of(int length)
    {
        var image = new byte[length];
        new Random(length).NextBytes(image);
        return image;
    }
}
