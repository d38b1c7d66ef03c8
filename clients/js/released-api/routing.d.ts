export type Access = "signed-in" | "guest" | {
    role: string;
};
export interface Pages {
    loginPath?: string;
    homePath?: string;
    forbiddenPath?: string;
}
